"""Rules on units."""

from collections.abc import Mapping

from bdsresp.checks.context import Fault, Faults, RuleContext
from bdsresp.model.units import is_counts, same_unit, unit

_SYMBOLS = """
    % A Hz J K N Pa T V V/m W W/m**2 bit/s cd deg degC hPa hit/(cm**2*hour) kPa m**3/m**3 mA mV mW
    mbar min mm/hour ms nT nrad ns rad rad/s rad/s**2 s uV urad us
    bit candela celsius gap hertz kelvin microsecond microstrain millisecond nanotesla number ohm
    percent reboot strain tesla unitless unknown UNKNOWN
"""
_ALSO_PLURAL = """
    ampere bar byte centimeter count degree hectopascal hour joule kilopascal meter micrometer
    microradian microvolt milliamp millibar millimeter millivolt milliwatt minute nanometer
    nanoradian nanosecond newton pascal radian second volt watt
"""
# The names that the IRIS validator accepts.
_DICTIONARY = frozenset(
    _SYMBOLS.split()
    + [word + ending for word in _ALSO_PLURAL.split() for ending in ("", "s")]
    + [m + per for m in ("m", "cm", "mm", "um", "nm") for per in ("", "/s", "/s**2", f"/{m}")]
)
_ANY_CASE = frozenset(name.lower() for name in _DICTIONARY)


def spelling(context: RuleContext) -> Faults:
    channel = context.channel
    if context.is_health:
        return
    stages = (*channel.stages, channel.overall) if channel.overall else channel.stages
    names = {name: 402 for s in stages for name in (s.input_units, s.output_units)}
    stated = channel.site.extra.get("calibrationUnits") if channel.site else None
    used = list(names.items())
    if isinstance(stated, Mapping):
        used.append((str(stated.get("name") or ""), 303))
    for name, number in used:
        if not name or name in _DICTIONARY:
            continue
        what = f"the {'calibration ' if number == 303 else ''}unit {name!r}"
        if name.lower() in _ANY_CASE:
            if context.strict:
                yield Fault("unit-spelling", f"{what} is not in SI case", iris=number)
        elif context.strict or not unit(name).description:
            yield Fault("unit-unknown", f"{what} is not in the dictionary", iris=number)


def continuity(context: RuleContext) -> Faults:
    """Check each stage's input against the previous output, skipping stages with no units.

    One that has a sample rate may be the digitiser, so the unit may change there.
    """
    if context.is_health:
        return
    before, bridged = "", False
    for stage in context.channel.stages:
        given = stage.input_units
        if before and given and given != before:
            message = f"the stage takes {given}, but the one before gives {before}"
            if not same_unit(given, before):
                yield Fault("units-break", message, stage.number, bridged and not context.strict)
            elif context.strict:
                yield Fault("unit-spelling", message, stage.number, iris=403)
        digitises = stage.is_sampled and not stage.output_units and not is_counts(before)
        before = "" if digitises else stage.output_units or before
        bridged = not stage.output_units


def ends(context: RuleContext) -> Faults:
    channel, total = context.channel, context.channel.overall
    if context.is_health:
        return
    if total and channel.stages:
        for end, stated, own in (
            ("input", total.input_units, channel.stages[0].input_units),
            ("output", total.output_units, channel.stages[-1].output_units),
        ):
            if stated and own and not same_unit(stated, own):
                message = f"the sensitivity's {end} is {stated}, but the chain's is {own}"
                yield Fault("sensitivity-units", message)
    given, result = channel.input_units, channel.output_units
    seismometer = len(channel.id.channel) == 3 and channel.id.channel[1] in "HL"
    if seismometer and context.is_chain:
        if given and unit(given).order != 1:
            yield Fault("seismometer-units", f"a seismometer channel takes {given}, not velocity")
        if result and not is_counts(result):
            yield Fault("seismometer-units", f"a seismometer channel gives {result}, not counts")
