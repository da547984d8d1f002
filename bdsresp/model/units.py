"""The one table of units. A unit is known by its name, never by its description."""

import re
from functools import lru_cache
from typing import NamedTuple


class Unit(NamedTuple):
    """A unit. `name` is its name in StationXML; one of this unit is `scale` of `base`.

    `base` is the BDS name of the primary SI unit (`m`, `m/s`, `m/s^2`, `s`, `Pa`, `K`); any
    other quantity is its own base. `order` counts time derivatives of ground displacement.
    """

    name: str
    base: str
    scale: float = 1.0
    order: int | None = None
    description: str = ""

    @property
    def seed_name(self) -> str:
        """The customary name in SEED and RESP."""
        return _SEED_NAMES.get(self.name) or self.name.upper()


MOTION = ("m", "m/s", "m/s^2")

_LENGTHS = {
    "m": (1.0, "Meters"),
    "km": (1e3, "Kilometers"),
    "cm": (1e-2, "Centimeters"),
    "mm": (1e-3, "Millimeters"),
    "um": (1e-6, "Micrometers"),
    "nm": (1e-9, "Nanometers"),
}
_DERIVATIVES = (
    ("", "Displacement in {}"),
    ("/s", "Velocity in {} Per Second"),
    ("/s**2", "Acceleration in {} Per Second Per Second"),
)
_OTHERS = (
    # name, base, scale, description, aliases
    ("count", "count", 1.0, "Digital Counts", "counts digitalcounts digitalcount cnt cnts"),
    ("V", "V", 1.0, "Volts", "volt volts"),
    ("mV", "mV", 1.0, "Millivolts", "millivolt millivolts"),
    ("A", "A", 1.0, "Amperes", "amp amps ampere amperes"),
    ("Pa", "Pa", 1.0, "Pressure in Pascals", "pascal pascals n/m**2"),
    ("uPa", "Pa", 1e-6, "Pressure in Micropascals", "micropascal micropascals"),
    ("hPa", "Pa", 1e2, "Pressure in Hectopascals", "hectopascal hectopascals"),
    ("kPa", "Pa", 1e3, "Pressure in Kilopascals", "kilopascal kilopascals"),
    ("bar", "Pa", 1e5, "Pressure in Bars", "bars"),
    ("mbar", "Pa", 1e2, "Pressure in Millibars", "mbars millibar millibars"),
    ("ubar", "Pa", 0.1, "Pressure in Microbars", "microbar microbars"),
    ("s", "s", 1.0, "Time in Seconds", ""),
    ("ms", "s", 1e-3, "Time in Milliseconds", "msec millisecond milliseconds"),
    ("us", "s", 1e-6, "Time in Microseconds", "usec microsecond microseconds"),
    ("K", "K", 1.0, "Temperature in Kelvin", "kelvin"),
    ("degC", "K", 1.0, "Temperature in Degrees Celsius", "celsius °c"),
    ("rad", "rad", 1.0, "Angle in Radians", "radian radians"),
    ("rad/s", "rad/s", 1.0, "Angular Velocity in Radians Per Second", "radian/s radians/s"),
    ("rad/s**2", "rad/s^2", 1.0, "Angular Acceleration in Radians Per Second Per Second", ""),
    ("m/m", "m/m", 1.0, "Strain", ""),
    ("m**3/m**3", "m^3/m^3", 1.0, "Volumetric Strain", ""),
    ("T", "T", 1.0, "Magnetic Flux Density in Teslas", "tesla teslas"),
    ("nT", "nT", 1.0, "Magnetic Flux Density in Nanoteslas", "nanotesla nanoteslas"),
    ("percent", "percent", 1.0, "Percentage", "%"),
    ("Hz", "Hz", 1.0, "Frequency in Hertz", "hertz"),
    ("kHz", "Hz", 1e3, "Frequency in Kilohertz", "kilohertz"),
)
# These pairs differ only in case, so SEED's capitals cannot tell them apart: it gets whole words.
_BY_CASE = {
    "mPa": Unit("mPa", "Pa", 1e-3, None, "Pressure in Millipascals"),
    "MPa": Unit("MPa", "Pa", 1e6, None, "Pressure in Megapascals"),
    "mHz": Unit("mHz", "Hz", 1e-3, None, "Frequency in Millihertz"),
    "MHz": Unit("MHz", "Hz", 1e6, None, "Frequency in Megahertz"),
}
_WHOLE_WORDS = {name: each.description.split()[-1] for name, each in _BY_CASE.items()}
# In capitals, g would be the gauss. SEED gets the symbol of standard gravity, g with the index n.
_GRAVITIES = {
    name: Unit(name, MOTION[2], scale, 2, f"Acceleration in {words} of Standard Gravity")
    for name, scale, words in (
        ("g", 9.80665, "Units"),
        ("%g", 9.80665e-2, "Percent"),
        ("mg", 9.80665e-3, "Thousandths"),
        ("ug", 9.80665e-6, "Millionths"),
    )
}
_SEED_NAMES = {
    "count": "COUNTS",
    **{name: word.upper() for name, word in _WHOLE_WORDS.items()},
    **{name: f"{name.upper()}N" for name in _GRAVITIES},
}

_REWRITES = (
    (r"\s+per\s+", "/"),
    (r"\s+squared$", "**2"),
    (r"[\s.*·]s(\*\*|\^)?\(?-1\)?$", "/s"),
    (r"[\s.*·]s(\*\*|\^)?\(?-2\)?$", "/s**2"),
    (r"[\s()]", ""),
    (r"[µμ]", "u"),
    (r"\^", "**"),
    ("²", "**2"),
    (r"met(er|re)s?\b", "m"),
    (r"\bnano(?=m\b)", "n"),
    (r"\bmicro(m|ns?)\b", "um"),
    (r"\bmilli(?=m\b)", "m"),
    (r"\bcenti(?=m\b)", "c"),
    (r"\bkilo(?=m\b)", "k"),
    (r"\bsec(ond)?s?(?![a-z])", "s"),
    (r"/s(/s|2|\*s)$", "/s**2"),
)


def _table() -> dict[str, Unit]:
    table = {}
    for length, (scale, words) in _LENGTHS.items():
        for order, (per, description) in enumerate(_DERIVATIVES):
            name = length + per
            table[name] = Unit(name, MOTION[order], scale, order, description.format(words))
    table["gal"] = table["cm/s**2"]
    table |= {key: each for name, each in _GRAVITIES.items() for key in (name, f"{name}n")}
    table |= {word.lower(): _BY_CASE[name] for name, word in _WHOLE_WORDS.items()}
    for name, base, scale, description, aliases in _OTHERS:
        for alias in (name.lower(), *aliases.split()):
            table[alias] = Unit(name, base, scale, None, description)
    return table


_TABLE = _table()


@lru_cache(maxsize=1024)
def unit(name: str) -> Unit:
    """Look up a unit by any name. An unknown name is a unit of its own, with no description."""
    name = name.strip()
    if is_ambiguous(name):
        return Unit(name, name)
    key = name.lower()
    for pattern, replacement in _REWRITES:
        key = re.sub(pattern, replacement, key)
    return _BY_CASE.get(name) or _TABLE.get(key) or Unit(name, name)


def is_ambiguous(name: str) -> bool:
    """Return whether a unit is a capital G: the gauss, but often meant as standard gravity."""
    return name.strip("() ") in ("G", "mG", "MG", "uG", "UG", "µG", "μG")


def described(name: str) -> str:
    """Return a unit's name for a message that refuses it, with the reason if it is ambiguous."""
    if is_ambiguous(name):
        return f"{name} (ambiguous: gauss, or standard gravity, which is written g)"
    return name or "not stated"


def same_unit(first: str, second: str) -> bool:
    return unit(first).seed_name == unit(second).seed_name


def is_counts(name: str) -> bool:
    return unit(name).name == "count"


def rate_unit(name: str) -> Unit:
    """Look up the unit of a frequency or sample rate. Anything per second is Hz."""
    per_second = r"[sc]ps|(1|samp(le)?s?|cycles|c)\s*(/|per)\s*s(ec(ond)?)?|s(\^|\*\*)?-1"
    return unit("Hz" if re.fullmatch(per_second, name.strip(), re.IGNORECASE) else name)


def ratio_units(name: str) -> tuple[str, str] | None:
    """Split a gain's unit, such as `counts/(m/s)` or `V s/m`, into input and output, if known."""
    name = re.sub(r"(?:(?<=V)|[\s*·.])s\s*/\s*([a-z]?m)$", r"/\1/s", name.strip())
    output, _, per = re.sub(r"\s+per\s+", "/", name, flags=re.IGNORECASE).partition("/")
    if unit(output).base in ("count", "V", "mV") and unit(per).description:
        return unit(per).name, unit(output).name
    return None
