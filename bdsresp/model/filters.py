"""The filters that a stage can have. Numbers are read-only arrays; filters compare by content."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bdsresp.model import limits
from bdsresp.model.errors import InputError

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]

# SEED's letters. Domain: A analogue in rad/s, B analogue in Hz, D digital.
Domain = Literal["A", "B", "D"]
# Symmetry: A supplied in full, B as half of an odd number of taps, C as half of an even number.
Symmetry = Literal["A", "B", "C"]


_NONE: Any = ()


class _Shape:
    """Checks the numbers on construction, so that no filter anywhere holds a NaN."""

    def _seal(self, name: str, what: str, limit: int, dtype: type = float) -> None:
        values: NDArray[Any] = np.array(getattr(self, name), dtype=dtype).reshape(-1)
        limits.enforce(len(values), limit, f"{what}s in a stage")
        if not np.isfinite(values).all():
            raise InputError(f"a {what} is not a finite number")
        values.setflags(write=False)
        object.__setattr__(self, name, values)

    def _seal_errors(self, name: str, like: NDArray[Any]) -> None:
        """Validate and freeze the uncertainties called `name`. Missing ones become zeros."""
        given = getattr(self, name)
        values = np.array(given, like.dtype) if len(given) else np.zeros(len(like), like.dtype)
        if values.shape != like.shape or (len(given) and not np.isfinite(values).all()):
            raise InputError("the uncertainties are not one finite number for each value")
        values.setflags(write=False)
        object.__setattr__(self, name, values)

    @cached_property
    def _content(self) -> tuple[Any, ...]:
        values = (getattr(self, each.name) for each in fields(self))  # type: ignore[arg-type]
        return tuple(v.tobytes() if isinstance(v, np.ndarray) else v for v in values)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, _Shape)
            and type(self) is type(other)
            and self._content == other._content
        )

    def __hash__(self) -> int:
        return hash(self._content)


@dataclass(frozen=True, eq=False)
class PoleZero(_Shape):
    """A0 · Π(s − zeros) / Π(s − poles). An error's real and imaginary parts belong to the root's.

    A file with one constant for the whole stage (SAC, IDC, IMS) gives it as `a0`, with no
    normalisation frequency and no stage gain.
    """

    poles: Complexes = _NONE
    zeros: Complexes = _NONE
    domain: Domain = "A"
    a0: float | None = None
    normalisation_frequency: float | None = None
    pole_errors: Complexes = _NONE
    zero_errors: Complexes = _NONE

    def __post_init__(self) -> None:
        self._seal("poles", "pole", limits.ROOTS, complex)
        self._seal("zeros", "zero", limits.ROOTS, complex)
        self._seal_errors("pole_errors", self.poles)
        self._seal_errors("zero_errors", self.zeros)
        require_finite("the normalisation", self.a0, self.normalisation_frequency)

    @property
    def has_roots(self) -> bool:
        return bool(len(self.poles) or len(self.zeros))


@dataclass(frozen=True, eq=False)
class Coefficients(_Shape):
    """A FIR filter (no `a`), an IIR filter, or an analogue ratio of polynomials in s.

    `b` is always every tap; `symmetry` records how the source stored them.
    """

    b: Floats = _NONE
    a: Floats = _NONE
    domain: Domain = "D"
    symmetry: Symmetry = "A"
    b_errors: Floats = _NONE
    a_errors: Floats = _NONE

    def __post_init__(self) -> None:
        self._seal("b", "coefficient", limits.COEFFICIENTS)
        self._seal("a", "coefficient", limits.COEFFICIENTS)
        self._seal_errors("b_errors", self.b)
        self._seal_errors("a_errors", self.a)

    @classmethod
    def from_listed(
        cls, taps: ArrayLike, symmetry: Symmetry, errors: ArrayLike = ()
    ) -> "Coefficients":
        """Build a FIR from the listed taps: for B and C, up to and including the centre."""
        return cls(
            _mirrored(taps, symmetry), symmetry=symmetry, b_errors=_mirrored(errors, symmetry)
        )

    @property
    def listed(self) -> Floats:
        """The taps in the form in which they were supplied."""
        return self.b if self.symmetry == "A" else self.b[: (len(self.b) + 1) // 2]

    @property
    def is_fir(self) -> bool:
        return self.domain == "D" and not len(self.a)

    @cached_property
    def is_mirror(self) -> bool:
        return bool((self.b == self.b[::-1]).all())

    @cached_property
    def sums(self) -> tuple[float, float]:
        """The sum of `b`, and the sum of its absolute values."""
        with np.errstate(all="ignore"):
            return float(self.b.sum()), float(np.abs(self.b).sum())


@dataclass(frozen=True, eq=False)
class Table(_Shape):
    """Rows of frequency (Hz), amplitude and phase (degrees), in the order supplied."""

    frequency: Floats
    amplitude: Floats
    phase: Floats
    amplitude_errors: Floats = _NONE
    phase_errors: Floats = _NONE

    def __post_init__(self) -> None:
        for name in ("frequency", "amplitude", "phase"):
            self._seal(name, "table row", limits.TABLE_ROWS)
        if not len(self.frequency) == len(self.amplitude) == len(self.phase):
            raise InputError("the columns of a table differ in length")
        self._seal_errors("amplitude_errors", self.amplitude)
        self._seal_errors("phase_errors", self.phase)


@dataclass(frozen=True, eq=False)
class Polynomial(_Shape):
    """input = Σ coefficients[k] · output^k. Frequency bounds are in Hz."""

    coefficients: Floats
    errors: Floats = _NONE
    frequency_bounds: tuple[float, float] = (0.0, 0.0)
    approximation_bounds: tuple[float, float] = (0.0, 0.0)
    maximum_error: float = 0.0

    def __post_init__(self) -> None:
        self._seal("coefficients", "coefficient", limits.COEFFICIENTS)
        self._seal_errors("errors", self.coefficients)
        require_finite(
            "a bound", *self.frequency_bounds, *self.approximation_bounds, self.maximum_error
        )

    @property
    def is_linear(self) -> bool:
        values = self.coefficients
        return len(values) > 1 and bool(values[1]) and not values[2:].any()


Filter = PoleZero | Coefficients | Table | Polynomial


def require_finite(what: str, *values: float | None) -> None:
    for value in values:
        if value is not None and value - value != 0:
            raise InputError(f"{what} is {value}, not a finite number")


def _mirrored(listed: ArrayLike, symmetry: Symmetry) -> Floats:
    half = np.asarray(listed, dtype=float)
    if symmetry == "A":
        return half
    return np.concatenate([half, half[-2::-1] if symmetry == "B" else half[::-1]])
