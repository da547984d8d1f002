from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from bdsresp.cli import edits as e
from bdsresp.cli import options as o
from bdsresp.cli import parts as p
from bdsresp.cli.printing import finish, print_csv, print_json, print_table, say
from bdsresp.model.times import short_time

if TYPE_CHECKING:
    from bdsresp.store.query.equipment import Installation

group = typer.Typer(help="Swap, name and trace sensors and dataloggers.")

Selection = Annotated[
    list[str],
    typer.Argument(metavar="SELECTION...", help="The channels, such as 'XX.STA.00.BH?'."),
]
_HEADER = ("channel", "start", "end", "kind", "manufacturer", "model", "serial")


@group.command("swap")
def swap(
    selection: Selection,
    at: Annotated[str, o.text("--at", metavar="TIME", help="When the new part starts.")],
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
    """Replace the sensor, the datalogger or both from a time on: stages and names together."""
    with o.open_store(db, library) as store:
        report = store.swap_equipment(
            selection,
            at=at,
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


@group.command("set")
def set_(
    selection: Selection,
    sensor_manufacturer: p.SensorManufacturer = None,
    sensor_model: p.SensorModel = None,
    sensor_serial: p.SensorSerial = None,
    datalogger_manufacturer: p.DataloggerManufacturer = None,
    datalogger_model: p.DataloggerModel = None,
    datalogger_serial: p.DataloggerSerial = None,
    at: e.At = None,
    start: e.Start = None,
    end: e.End = None,
    dry_run: o.DryRun = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Record makes, models and serial numbers, and keep the response. Empty text removes one."""
    with o.open_store(db) as store:
        report = store.set_equipment(
            selection,
            at=at,
            start=start,
            end=end,
            sensor_manufacturer=sensor_manufacturer,
            sensor_model=sensor_model,
            sensor_serial=sensor_serial,
            datalogger_manufacturer=datalogger_manufacturer,
            datalogger_model=datalogger_model,
            datalogger_serial=datalogger_serial,
            dry_run=dry_run,
            message=message,
        )
    e.print_report(report, dry_run, json)


@group.command("list")
def list_(
    selection: o.Selections = None,
    serial: Annotated[
        str | None, o.text("--serial", metavar="S", help="Only the units with this serial number.")
    ] = None,
    model: Annotated[
        str | None,
        o.text(
            "--model", metavar="TEXT", help="Only units whose make or model contains this text."
        ),
    ] = None,
    at: o.At = None,
    as_of: o.AsOf = None,
    regex: o.Regex = False,
    json: o.Json = False,
    csv: o.Csv = False,
    db: o.Db = None,
) -> None:
    """List where and when each sensor and datalogger was installed."""
    from bdsresp.store.query.equipment import CSV_COLUMNS

    o.refuse_json_with_csv(json, csv)
    with o.open_store(db) as store:
        items = store.equipment(
            selection, serial=serial, model=model, at=at, as_of=as_of, regex=regex
        )
    if json:
        print_json([each.as_json() for each in items])
    elif csv:
        print_csv(CSV_COLUMNS, (each.as_json() for each in items))
    elif items:
        print_table(_HEADER, _rows(items))
    else:
        say("no equipment matches")
    finish(items.findings)


def _rows(items: "Sequence[Installation]") -> Iterator[tuple[object, ...]]:
    """Yield one row for each unbroken run of epochs with the same unit."""
    runs: list[list[Installation]] = []
    latest: dict[tuple[object, ...], list[Installation]] = {}
    for each in items:
        unit = each.epoch.id, *_names(each)
        if unit not in latest or latest[unit][-1].epoch.end != each.epoch.start:
            latest[unit] = []
            runs.append(latest[unit])
        latest[unit].append(each)
    for run in runs:
        first, end = run[0].epoch, run[-1].epoch.end
        yield first.id, short_time(first.start), short_time(end) if end else "open", *_names(run[0])


def _names(item: "Installation") -> tuple[str | None, ...]:
    site = item.epoch.site
    description = site.sensor if site and item.kind == "sensor" else ""
    model = item.model or (description and f"({description})")
    return item.kind, item.manufacturer or None, model or None, item.serial or None
