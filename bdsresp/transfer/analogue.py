"""A chain as one set of analogue poles and zeros, and what leaving out the rest costs."""

import math

import numpy as np

from bdsresp.model.channel import Channel, Stage
from bdsresp.model.errors import ResponseError
from bdsresp.model.filters import Coefficients, PoleZero, Table
from bdsresp.model.findings import Findings
from bdsresp.model.limits import ROOTS
from bdsresp.transfer.displacement import Part, response_of
from bdsresp.transfer.evaluate import pass_band, sensitivity_frequency

# Past this change in amplitude, or in phase, a file no longer represents the channel.
MATERIAL = 0.05
_DEGREES = 5.0


def analogue_roots(
    parts: list[Part], channel: Channel, findings: Findings, table_format: str
) -> tuple[PoleZero, float]:
    """Merge the analogue poles and zeros, and return them with the chain's sign.

    If the sensor is a table, the error suggests `table_format`.
    """
    shaped = [p for p in parts if p.stage.filter and getattr(p.stage.filter, "has_roots", True)]
    if shaped and isinstance(shaped[0].stage.filter, Table):
        raise ResponseError(
            f"the response is a table, which has no poles and zeros: use {table_format}"
        )
    filters = [part.stage.filter for part in parts if part.is_analogue_roots]
    kept = [PoleZero(), *(each for each in filters if isinstance(each, PoleZero))]
    columns = {
        name: np.concatenate([getattr(each, name) for each in kept])
        for name in ("poles", "zeros", "pole_errors", "zero_errors")
    }
    if max(map(len, columns.values())) > ROOTS - 2:
        raise ResponseError(f"the stages have about {ROOTS:,} poles or zeros in all, or more")
    roots = PoleZero(
        columns["poles"],
        columns["zeros"],
        pole_errors=columns["pole_errors"],
        zero_errors=columns["zero_errors"],
    )
    if dropped := [part for part in shaped if not part.is_analogue_roots]:
        _report_dropped(Part(Stage(0, roots), 1.0), dropped, channel, findings)
    return roots, math.prod(map(_sign, parts))


def _sign(part: Part) -> float:
    """Return a part's polarity. A FIR whose taps sum to less than zero reverses it."""
    taps = part.stage.filter
    reverses = isinstance(taps, Coefficients) and taps.is_fir and taps.b.sum() < -0.1 * taps.b.std()
    return math.copysign(1.0, part.constant) * (-1 if reverses else 1)


def _report_dropped(kept: Part, dropped: list[Part], channel: Channel, findings: Findings) -> None:
    """Compare up to 80% of Nyquist, where the analogue stages pass a tenth or more."""
    low, high = pass_band(channel)
    at = sensitivity_frequency(channel)
    band = np.append(np.geomspace(min(low, 0.8 * high), 0.8 * high, 120), at)
    passed = np.abs(response_of([kept], band))
    effect = response_of(dropped, band) * math.prod(map(_sign, dropped))
    if not effect[-1]:
        raise ResponseError(f"the response is zero at {at:g} Hz, where its sensitivity is stated")
    effect = effect[passed >= 0.1 * passed[-1]] / abs(effect[-1])
    amplitude, phase = np.abs(np.abs(effect) - 1).max(), np.abs(np.angle(effect, deg=True)).max()
    what = "only analogue poles and zeros are written"
    if amplitude > MATERIAL or phase > _DEGREES:
        findings.loss(
            "stages-dropped",
            f"{what}, and the other stages change the pass band by up to {amplitude:.0%} and "
            f"{phase:.0f}°",
            channel.place(),
            "use RESP or STATIONXML to keep them",
        )
    else:
        message = f"{what}; the other stages change the pass band by less than 5% and 5°"
        findings.info("stages-dropped", message, channel.place())
