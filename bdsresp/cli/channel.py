from typing import Annotated

import typer

from bdsresp.cli import edits as e
from bdsresp.cli import options as o
from bdsresp.cli import parts as p

group = typer.Typer(help="Add or rename channels.")


@group.command("add")
def add(
    ids: Annotated[
        list[str],
        typer.Argument(metavar="ID...", help="The new channels, such as XX.STA.00.BHZ,BHN,BHE."),
    ],
    start: Annotated[str, o.text("--start", metavar="TIME", help="When the channels start.")],
    end: Annotated[
        str | None,
        o.text("--end", metavar="TIME", help="When the channels end. Default: with the station."),
    ] = None,
    depth: Annotated[
        float | None, e.value("--depth", "M", "Depth below ground. Default: 0.")
    ] = None,
    azimuth: Annotated[
        str | None,
        e.value(
            "--azimuth",
            "DEG,...",
            "One azimuth for each channel, or only that of component N or 1.",
        ),
    ] = None,
    dip: Annotated[
        str | None,
        e.value("--dip", "DEG,...", "One dip for each channel, or one for all except Z, N and E."),
    ] = None,
    sensor_from: p.SensorFrom = None,
    period: p.Period = None,
    damping: p.Damping = None,
    poles: p.Poles = None,
    zeros: p.Zeros = None,
    sensor_gain: p.SensorGain = None,
    sensor_units: p.SensorUnits = None,
    sensor_stages: p.SensorStages = None,
    sensor_manufacturer: p.SensorManufacturer = None,
    sensor_model: p.SensorModel = None,
    sensor_serial: p.SensorSerial = None,
    datalogger_from: p.DataloggerFrom = None,
    counts_per_volt: p.CountsPerVolt = None,
    sample_rate: p.SampleRate = None,
    datalogger_manufacturer: p.DataloggerManufacturer = None,
    datalogger_model: p.DataloggerModel = None,
    datalogger_serial: p.DataloggerSerial = None,
    frequency: p.Frequency = None,
    library: p.Library = None,
    dry_run: o.DryRun = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Add channels to a station, from a sensor and a datalogger."""
    with o.open_store(db, library) as store:
        report = store.add_channels(
            ids,
            start=start,
            end=end,
            depth=depth,
            azimuth=azimuth,
            dip=dip,
            sensor_from=sensor_from,
            period=period,
            damping=damping,
            poles=poles,
            zeros=zeros,
            sensor_gain=sensor_gain,
            sensor_units=sensor_units,
            sensor_stages=sensor_stages,
            sensor_manufacturer=sensor_manufacturer,
            sensor_model=sensor_model,
            sensor_serial=sensor_serial,
            datalogger_from=datalogger_from,
            counts_per_volt=counts_per_volt,
            sample_rate=sample_rate,
            datalogger_manufacturer=datalogger_manufacturer,
            datalogger_model=datalogger_model,
            datalogger_serial=datalogger_serial,
            frequency=frequency,
            dry_run=dry_run,
            message=message,
        )
    e.print_report(report, dry_run, json)


@group.command()
def rename(
    id: e.Channels,
    location: Annotated[
        str | None, o.text("--location", metavar="L", help="The new location code; -- for none.")
    ] = None,
    code: Annotated[
        str | None,
        o.text("--code", metavar="C", help="The new channel code. A ? keeps a letter: 'HH?'."),
    ] = None,
    start: e.RenameStart = None,
    dry_run: o.DryRun = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Give channels another location code or channel code."""
    with o.open_store(db) as store:
        report = store.rename_channel(
            id, location=location, code=code, start=start, dry_run=dry_run, message=message
        )
    e.print_report(report, dry_run, json)
