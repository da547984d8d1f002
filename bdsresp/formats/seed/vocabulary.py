"""What SEED's letters and numbers stand for."""

from typing import NamedTuple

from bdsresp.formats.seed.blockettes import CHANNEL_COMMENT, STATION_COMMENT

CHANNEL_TYPES = {
    "T": "TRIGGERED",
    "C": "CONTINUOUS",
    "H": "HEALTH",
    "G": "GEOPHYSICAL",
    "W": "WEATHER",
    "F": "FLAG",
    "S": "SYNTHESIZED",
    "I": "INPUT",
    "E": "EXPERIMENTAL",
    "M": "MAINTENANCE",
    "B": "BEAM",
}
# The fields of blockette 52 that are a `Site`'s, under the same names.
GEOMETRY = ("latitude", "longitude", "elevation", "depth", "azimuth", "dip")
COMMENT_CLASS = {STATION_COMMENT: "S", CHANNEL_COMMENT: "C"}
# Records are 2 to this power bytes long unless there is a reason for another length.
RECORD_EXPONENT = 12


def code_of(text: str) -> str:
    """Strip a code. One of only dashes and question marks is blank."""
    code = text.strip()
    return code if code.strip("-?") else ""


class DataFormat(NamedTuple):
    """Blockette 30: how samples are packed, in the manual's Data Description Language."""

    name: str
    family: int
    decoder: tuple[str, ...] = ()


UNDEFINED = DataFormat("Undefined data format", 90)
_FRAMES = ("F1 P4 W4 D C2 R1 P8 W4 D C2", "P0 W4 N15 S2,0,1", "T0 X W4")
_STEIM_1 = ("T1 Y4 W1 D C2", "T2 Y2 W2 D C2", "T3 N0 W4 D C2")
_STEIM_2 = (
    *("T1 Y4 W1 D C2", "T2 W4 I D2", "K0 X D30", "K1 N0 D30 C2", "K2 Y2 D15 C2", "K3 Y3 D10 C2"),
    *("T3 W4 I D2", "K0 Y5 D6 C2", "K1 Y6 D5 C2", "K2 X D2 Y7 D4 C2", "K3 X D30"),
)
# By the encoding number in a data record's blockette 1000.
ENCODINGS = {
    0: DataFormat("ASCII console log", 80),
    1: DataFormat("16-Bit Integer Format", 0, ("M0", "W2 D0-15 C2")),
    3: DataFormat("32-Bit Integer Format", 0, ("M0", "W4 D0-31 C2")),
    4: DataFormat("IEEE single precision floating point", 0),
    5: DataFormat("IEEE double precision floating point", 0),
    10: DataFormat("Steim Integer Compression Format", 50, _FRAMES + _STEIM_1),
    11: DataFormat("Steim2 Integer Compression Format", 50, _FRAMES + _STEIM_2),
}
