"""The stages and the scale of one channel epoch, from the rows that apply to it."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

from bdsresp.formats.base import Reading
from bdsresp.formats.css.files import MissingError, ResponseFile, ResponseFiles
from bdsresp.formats.css.tables import Row
from bdsresp.model.channel import Calibration, Channel, Stage
from bdsresp.model.errors import InputError
from bdsresp.model.filters import Coefficients, PoleZero
from bdsresp.model.findings import Findings
from bdsresp.model.identity import ChannelId
from bdsresp.model.terms import option
from bdsresp.model.units import is_counts, unit
from bdsresp.transfer.calibration import from_factor
from bdsresp.transfer.evaluate import table_range
from bdsresp.transfer.shapes import size_at

# Antelope's letters for the quantity. Their case matters: `v` is volts, and `a` an angle.
_QUANTITIES = {"D": "nm", "V": "nm/s", "A": "nm/s**2", "I": "Pa", "H": "Pa"}
_NANOMETRES = ("nm", "nm/s", "nm/s**2")
_NULL_NCALIB = -99.999999
# SEED's instrument codes of everything but seismometers and pressure sensors.
_NOT_MOTION = re.compile(r"[A-Z][ABCEFIJKOQRSTUVW][A-Z0-9](_.*)?")


class Rows(NamedTuple):
    sensor: Row
    instrument: Row | None
    calibration: Row | None
    stages: list[Row]


def with_response(channel: Channel, rows: Rows, files: ResponseFiles, reading: Reading) -> Channel:
    """Add the stages and the calibration, or raise `MissingError`."""
    stages, file = _tabled_stages(channel, rows, files, reading.findings), None
    if not stages:
        if rows.instrument is None:
            inid = rows.sensor.number("inid", -1)
            raise MissingError(
                "the sensor row names no instrument"
                if inid is None
                else "its instrument is not in the instrument table"
            )
        file = files.named_by("instrument", rows.instrument)
        stages = list(file.stages)
    channel = replace(channel, stages=tuple(stages))
    units = _scale_units(channel, rows, file, reading)
    if not stages[0].input_units:
        # With the user's own notation, the import does not take it for a different unit.
        same = reading.units and unit(reading.units).base == unit(units).base
        stages[0] = replace(stages[0], input_units=reading.units if same else _si(units))
    channel = replace(channel, stages=tuple(stages))
    calibration = _calibration(channel, rows, units, reading.findings)
    channel = replace(channel, calibration=calibration or (file.calibration if file else None))
    if file is None and calibration:
        _warn_if_flat_band(channel, calibration, reading.findings)
    return channel


def is_hydrophone(id: ChannelId) -> bool:
    return id.measures_pressure and id.channel[2:].upper() == "H"


def _si(units: str) -> str:
    return unit(unit(units).base).name


def _tabled_stages(
    channel: Channel, rows: Rows, files: ResponseFiles, findings: Findings
) -> list[Stage]:
    """Return the chain of the stage table, or nothing if the instrument's file must serve."""
    by_number = {row.number("stageid") or 0.0: row for row in rows.stages}
    if not any(row.text("dfile") for row in by_number.values()):
        return []
    stages: list[Stage] = []
    try:
        if sorted(by_number) != list(range(1, len(by_number) + 1)):
            raise MissingError("a stageid is missing")
        for _, row in sorted(by_number.items()):
            stages += _stages_of(row, files)
    except MissingError as error:
        if rows.instrument is None:
            raise
        message = f"the stage table is not used, since {error}; the instrument's file is used"
        findings.warning("stage-table-incomplete", message, channel.place())
        return []
    stages = [replace(stage, number=number) for number, stage in enumerate(stages, 1)]
    return _with_rates(stages, channel.sample_rate)


def _stages_of(row: Row, files: ResponseFiles) -> list[Stage]:
    """Return a row's stage, followed by any further groups of its file."""
    given, made = row.text("iunits"), row.text("ounits")
    first, *rest = files.named_by("stage", row).stages if row.text("dfile") else (Stage(0),)
    nominal, factor = row.number("gnom", 0), row.positive("decifac")
    if first.filter is None and is_counts(made) and not is_counts(given):
        first = replace(first, filter=Coefficients(), decimation=1)
    if factor and not rest:
        if not (factor.is_integer() and factor < 2**31):
            raise InputError(f"decifac is {factor:g}, not a whole number", row.place)
        first = replace(first, decimation=int(factor))
    roots = first.filter if isinstance(first.filter, PoleZero) else None
    first = replace(
        first,
        gain=nominal and nominal * (row.number("gcalib", 0) or 1.0),
        gain_frequency=roots.normalisation_frequency if roots else None,
        input_units=given,
        output_units=made,
        name="",
        description=row.text("gtype"),
    )
    return [first, *(replace(stage, gain=1.0, name="") for stage in rest)]


def _with_rates(stages: list[Stage], rate: float | None) -> list[Stage]:
    """Work back from the channel's rate, since `stage.samprate` may be the input or the output."""
    for index, stage in reversed(list(enumerate(stages))):
        if rate and stage.is_sampled:
            rate *= stage.decimation or 1
            # A file shared between rates gives its delay in samples.
            delay = stage.delay * (stage.sample_rate or rate) / rate
            decimation = stage.decimation or 1
            stages[index] = replace(stage, sample_rate=rate, decimation=decimation, delay=delay)
    return stages


def _scale_units(channel: Channel, rows: Rows, file: ResponseFile | None, reading: Reading) -> str:
    """Return the unit of `ncalib`, whose quantity is also that of the response file."""
    rsptype = rows.instrument.text("rsptype") if rows.instrument else ""
    stated = _QUANTITIES.get(rsptype) or _calibration_units(rows.calibration)
    if stated:
        return stated
    if stated := channel.input_units or (file.units if file else ""):
        order = unit(stated).order
        return stated if order is None else _NANOMETRES[order]
    given, code = unit(reading.units), channel.id.channel
    if channel.id.measures_pressure and len(rsptype) != 1:
        return reading.units if given.base == "Pa" else _pressure_units(channel, rows, reading)
    if len(rsptype) == 1 or _NOT_MOTION.fullmatch(code):
        if reading.units and given.order is None and given.base != "Pa":
            return reading.units
        why = f"rsptype {rsptype!r}" if len(rsptype) == 1 else "the channel code"
        raise MissingError(
            f"by {why} it is not ground motion or pressure, and no table gives its unit "
            f"({option('units')} does)"
        )
    if given.order is not None:
        return _NANOMETRES[given.order]
    if not rsptype:
        reading.findings.warning(
            "units-assumed",
            "rsptype is empty, so the response is taken as displacement, with ncalib in nm",
            channel.place(),
            f"if it is velocity, import with {option('units', 'm/s')}",
        )
    return "nm"


def _pressure_units(channel: Channel, rows: Rows, reading: Reading) -> str:
    """Choose Pa or µPa for a pressure channel's calib.

    The IDC gives hydrophones in µPa. At 1 Pa a count, a hydrophone would record nothing.
    """
    ncalib = _ncalib(rows) or 0.0
    if not is_hydrophone(channel.id) or abs(ncalib) < 1:
        return "Pa"
    reading.findings.warning(
        "units-assumed",
        "a hydrophone's ncalib of 1 or more is taken as µPa per count, not Pa",
        channel.place(),
        f"if it is in Pa, import with {option('units', 'Pa')}",
    )
    return "uPa"


def _calibration_units(row: Row | None) -> str:
    return row.text("units") or _QUANTITIES.get(row.text("segtype"), "") if row else ""


def _ncalib(rows: Rows) -> float | None:
    return rows.instrument.number("ncalib", 0, _NULL_NCALIB) if rows.instrument else None


def _calibration(
    channel: Channel, rows: Rows, units: str, findings: Findings
) -> Calibration | None:
    """Return the calibration table's scale, which is the channel's own, else the nominal one."""
    row, place = rows.calibration, channel.place()
    calib, ncalib = row.number("calib", 0) if row else None, _ncalib(rows)
    own = (_frequency(row, "calper") or row.positive("fc")) if row else None
    nominal = _frequency(rows.instrument, "ncalper")
    if calib:
        factor, at, units = calib, own or nominal, _calibration_units(row) or units
        if ncalib and nominal in (None, at) and not math.isclose(calib, ncalib, rel_tol=1e-3):
            message = "calib in the calibration table differs from the nominal ncalib, and is used"
            findings.info("calib-not-nominal", message, place)
    elif ncalib:
        factor, at = ncalib, nominal or own
    else:
        return None
    if at is None:
        at = _frequency(rows.sensor, "calper") or _plausible_frequency(channel)
        findings.warning(
            "calibration-frequency-assumed",
            f"the tables give no period for the scale, so it is taken to hold at {at:g} Hz",
            place,
            "if it holds elsewhere, use `calibration set`",
        )
    factor *= _ratio(rows.sensor, channel, findings)
    if not (1e-200 < abs(factor) < 1e200 and 1e-100 < at < 1e100):
        raise InputError(f"a scale of {factor:g} at {at:g} Hz is too large or too small")
    return from_factor(factor, at, units)


def _frequency(row: Row | None, period: str) -> float | None:
    seconds = row.positive(period) if row else None
    return float(f"{1 / seconds:.14g}") if seconds else None


def _plausible_frequency(channel: Channel) -> float:
    """Return where the file is normalised, or else 1 Hz if that is well inside the band."""
    for stage in channel.stages:
        if isinstance(stage.filter, PoleZero) and stage.filter.normalisation_frequency:
            return stage.filter.normalisation_frequency
    low, high = table_range(channel)
    return max(low, min(1.0, high, (channel.sample_rate or math.inf) / 10)) or 1.0


def _ratio(sensor: Row, channel: Channel, findings: Findings) -> float:
    ratio = sensor.number("calratio", 0, 1)
    if ratio == -1:
        findings.warning(
            "calratio-ignored",
            "a calratio of -1 is taken for no value, though it could mean reversed polarity",
            channel.place(),
            "if the channel is reversed, give it a negative calib with `calibration set`",
        )
    elif ratio:
        message = f"the scale is multiplied by the calratio of {ratio:g}"
        findings.warning("calratio-applied", message, channel.place())
        return ratio
    return 1.0


def _warn_if_flat_band(channel: Channel, calibration: Calibration, findings: Findings) -> None:
    """Warn if calib is the flat-band value, but is stated at a frequency outside that band.

    Antelope's dbbuild states the product of the nominal gains, wherever `fc` lies.
    """
    sensor, at = channel.stages[0], calibration.frequency
    roots = sensor.filter
    if not (at and isinstance(roots, PoleZero) and roots.a0 and roots.domain == "A"):
        return
    product = math.prod(stage.gain or 1.0 for stage in channel.stages)
    is_product = math.isclose(
        abs(product * calibration.factor), unit(channel.input_units).scale, rel_tol=1e-4
    )
    level = abs(roots.a0) * size_at(sensor, at)
    if is_product and 0.01 < abs(level - 1) < 1:
        findings.warning(
            "calib-flat-band",
            f"calib is taken to hold at {at:g} Hz, as stated, but it equals the product of the "
            f"stage gains, and there the sensor is at {level:.3f} of its nominal gain",
            channel.place(),
            "if calib is the flat-band value, move it to that band with `calibration set`",
        )
