"""The fields of SEED 2.4's control blockettes. SEED and RESP are read and written from these.

Fields are listed in order from number 3, after the type and the length. A label is RESP's.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Literal, NamedTuple

from bdsresp.model import limits
from bdsresp.model.findings import Place

# A `text` field ends at a tilde, and its width is only an upper bound. A `unit` is a look-up code
# in SEED and written in full in RESP.
Kind = Literal["integer", "float", "decimal", "letter", "code", "text", "unit"]


class Field(NamedTuple):
    name: str
    kind: Kind
    width: int = 0
    label: str = ""
    # Digits after the point in SEED's mask, and whether the mask has a sign.
    decimals: int = 0
    signed: bool = False


@dataclass(frozen=True)
class Group:
    """A count of `width` digits, then that many rows. `heading` is RESP's comment above them."""

    name: str
    width: int
    columns: tuple["Field | Group", ...]
    label: str = ""
    heading: str = ""

    @cached_property
    def is_numeric(self) -> bool:
        return all(isinstance(each, Field) and each.kind == "float" for each in self.columns)

    @cached_property
    def row_width(self) -> int:
        return sum(each.width for each in self.columns)

    @cached_property
    def count_name(self) -> str:
        return f"{self.name}_count"


class Units(NamedTuple):
    name: str = ""
    description: str = ""


NO_UNITS = Units()
Layout = tuple[Field | Group, ...]
Values = dict[str, Any]


@dataclass(frozen=True, slots=True, eq=False)
class Blockette:
    """Values by field name. Numeric rows are a 2-D array, other rows a list of `Values`.

    One that was read also has each group's declared count. Identical text gives the same object,
    so that what is built from it can be shared too.
    """

    type: int
    values: Values


VOLUME, STATION_INDEX, SPAN_INDEX = 10, 11, 12
DATA_FORMAT, COMMENT_TEXT, ABBREVIATION, UNIT = 30, 31, 33, 34
STATION, STATION_COMMENT, CHANNEL, CHANNEL_COMMENT = 50, 51, 52, 59
POLE_ZERO, COEFFICIENTS, TABLE, GENERIC, DECIMATION, GAIN = 53, 54, 55, 56, 57, 58
REFERENCE, FIR, POLYNOMIAL = 60, 61, 62
SPAN, SERIES_INDEX = 70, 74

# The blockette that each dictionary form stands for.
INLINE = {41: FIR, 42: POLYNOMIAL, 43: 53, 44: 54, 45: 55, 46: 56, 47: 57, 48: 58}
RESPONSES = frozenset(INLINE.values())
LONGEST = 9999
# SeisComP 3 divides these by a sample rate of 0. They are read as NaN, and then as unknown.
MAY_BE_UNKNOWN = ("delay", "correction")


def _integer(name: str, width: int, label: str = "") -> Field:
    return Field(name, "integer", width, label)


def _float(name: str, label: str = "") -> Field:
    return Field(name, "float", 12, label, 5, True)


def _floats(*names: str) -> Layout:
    return tuple(map(_float, names))


def _time(name: str, label: str = "") -> Field:
    return Field(name, "text", 22, label)


_STAGE = _integer("stage", 2, "Stage sequence number")
_DOMAIN = Field("domain", "letter", 1, "Transfer function type")
_NAME = Field("name", "text", 25, "Response Name")
_INPUT = Field("input", "unit", 3, "Response in units lookup")
_UNITS = (_INPUT, Field("output", "unit", 3, "Response out units lookup"))
_ROOT = _floats("real", "imag", "real_error", "imag_error")
_TERM = _floats("coefficient", "error")
_POSITION = (
    Field("latitude", "decimal", 10, "Latitude", 6, True),
    Field("longitude", "decimal", 11, "Longitude", 6, True),
    Field("elevation", "decimal", 7, "Elevation", 1, True),
)
_EPOCH = (_time("start", "Start date"), _time("end", "End date"))
_COMMENT = (*_EPOCH, _integer("key", 4), _integer("level", 6))
_STATION_CODE = Field("station", "code", 5, "Station")
_NETWORK_CODE = Field("network", "code", 2, "Network")
_CHANNEL_CODES = (Field("location", "code", 2, "Location"), Field("channel", "code", 3, "Channel"))
_UPDATE = Field("update", "letter", 1)

LAYOUTS: dict[int, Layout] = {
    VOLUME: (
        Field("version", "code", 4),
        _integer("record_exponent", 2),
        *_EPOCH,
        _time("written"),
        Field("organisation", "text", 80),
        Field("label", "text", 80),
    ),
    STATION_INDEX: (Group("stations", 3, (_STATION_CODE, _integer("record", 6))),),
    SPAN_INDEX: (Group("spans", 4, (*_EPOCH, _integer("record", 6))),),
    DATA_FORMAT: (
        Field("name", "text", 50),
        _integer("key", 4),
        _integer("family", 3),
        Group("decoder", 2, (Field("text", "text", 200),)),
    ),
    COMMENT_TEXT: (
        _integer("key", 4),
        Field("class", "letter", 1),
        Field("text", "text", 70),
        _integer("level_units", 3),
    ),
    ABBREVIATION: (_integer("key", 3), Field("text", "text", 50)),
    UNIT: (_integer("key", 3), Field("name", "text", 200), Field("description", "text", 50)),
    STATION: (
        _STATION_CODE,
        *_POSITION,
        _integer("channels", 4),
        _integer("comments", 3),
        Field("name", "text", 60),
        _integer("network_key", 3),
        _integer("long_order", 4),
        _integer("word_order", 2),
        *_EPOCH,
        _UPDATE,
        _NETWORK_CODE,
    ),
    STATION_COMMENT: _COMMENT,
    CHANNEL: (
        *_CHANNEL_CODES,
        _integer("subchannel", 4),
        _integer("instrument_key", 3),
        Field("comment", "text", 30),
        _INPUT,
        Field("calibration_units", "unit", 3),
        *_POSITION,
        Field("depth", "decimal", 5, "Local depth", 1),
        Field("azimuth", "decimal", 5, "Azimuth", 1),
        Field("dip", "decimal", 5, "Dip", 1, True),
        _integer("format_key", 4),
        _integer("record_exponent", 2),
        Field("sample_rate", "float", 10, "Sample rate", 4),
        Field("clock_drift", "float", 10, "", 4),
        _integer("comments", 4),
        Field("flags", "text", 26),
        *_EPOCH,
        _UPDATE,
    ),
    POLE_ZERO: (
        _DOMAIN,
        _STAGE,
        *_UNITS,
        _float("a0", "A0 normalization factor"),
        _float("frequency", "Normalization frequency"),
        Group("zeros", 3, _ROOT, "Number of zeroes", "Complex zeroes"),
        Group("poles", 3, _ROOT, "Number of poles", "Complex poles"),
    ),
    COEFFICIENTS: (
        _DOMAIN,
        _STAGE,
        *_UNITS,
        Group("numerators", 4, _TERM, "Number of numerators", "Numerator coefficients"),
        Group("denominators", 4, _TERM, "Number of denominators", "Denominator coefficients"),
    ),
    TABLE: (
        _STAGE,
        *_UNITS,
        Group(
            "rows",
            4,
            _floats("frequency", "amplitude", "amp_error", "phase", "phase_error"),
            "Number of responses",
            "Responses",
        ),
    ),
    GENERIC: (
        _STAGE,
        *_UNITS,
        Group("corners", 4, _floats("frequency", "slope"), "Number of corners", "Corners"),
    ),
    DECIMATION: (
        _STAGE,
        Field("sample_rate", "float", 10, "Input sample rate", 4),
        _integer("factor", 5, "Decimation factor"),
        _integer("offset", 5, "Decimation offset"),
        Field("delay", "float", 11, "Estimated delay (seconds)", 4, True),
        Field("correction", "float", 11, "Correction applied (seconds)", 4, True),
    ),
    GAIN: (
        _STAGE,
        _float("gain", "Gain"),
        _float("frequency", "Frequency of gain"),
        Group(
            "history",
            2,
            (*_floats("sensitivity", "frequency"), _time("time")),
            "Number of calibrations",
            "Calibrations",
        ),
    ),
    CHANNEL_COMMENT: _COMMENT,
    REFERENCE: (Group("stages", 2, (_STAGE, Group("keys", 2, (_integer("key", 4),)))),),
    FIR: (
        _STAGE,
        _NAME,
        Field("symmetry", "letter", 1, "Symmetry type"),
        *_UNITS,
        Group(
            "numerators",
            4,
            (Field("coefficient", "float", 14, "", 7, True),),
            "Number of numerators",
            "Numerator coefficients",
        ),
    ),
    POLYNOMIAL: (
        _DOMAIN,
        _STAGE,
        *_UNITS,
        Field("approximation", "letter", 1, "Polynomial Approximation Type"),
        Field("frequency_units", "letter", 1, "Valid Frequency Units"),
        _float("lowest_frequency", "Lower Valid Frequency Bound"),
        _float("highest_frequency", "Upper Valid Frequency Bound"),
        _float("lowest", "Lower Bound of Approximation"),
        _float("highest", "Upper Bound of Approximation"),
        _float("maximum_error", "Maximum Absolute Error"),
        Group("coefficients", 3, _TERM, "Number of coefficients", "Polynomial coefficients"),
    ),
    SPAN: (Field("flag", "letter", 1), *_EPOCH),
    SERIES_INDEX: (
        _STATION_CODE,
        *_CHANNEL_CODES,
        _time("start"),
        _integer("first_record", 6),
        _integer("first_part", 2),
        _time("end"),
        _integer("last_record", 6),
        _integer("last_part", 2),
        _integer("accelerators", 3),
        _NETWORK_CODE,
    ),
}
# A dictionary form has a key and a name in place of the stage number.
LAYOUTS |= {
    form: (_integer("key", 4), _NAME, *(f for f in LAYOUTS[inline] if f not in (_STAGE, _NAME)))
    for form, inline in INLINE.items()
}


@cache
def groups(type: int) -> tuple[Group, ...]:
    return tuple(each for each in LAYOUTS[type] if isinstance(each, Group))


def numbered(layout: Layout) -> Iterator[tuple[int, Field | Group]]:
    """Yield each entry with its field number.

    A group has its count's; its columns take the next.
    """
    number = 3
    for entry in layout:
        yield number, entry
        number += 1 + (len(entry.columns) if isinstance(entry, Group) else 0)


def bound_blockettes(count: int, place: Place) -> None:
    limits.enforce(count, limits.BLOCKETTES, "blockettes in a channel", place)
