from typing import Annotated

import typer

from bdsresp.cli import edits as e
from bdsresp.cli import options as o

group = typer.Typer(help="Set coordinates, orientation and names.")


@group.command("set")
def set_(
    id: Annotated[
        str, typer.Argument(metavar="ID", help="A channel, a station (NET.STA) or a network.")
    ],
    latitude: Annotated[float | None, e.value("--latitude", "DEG", "North.")] = None,
    longitude: Annotated[float | None, e.value("--longitude", "DEG", "East.")] = None,
    elevation: Annotated[float | None, e.value("--elevation", "M", "Above sea level.")] = None,
    depth: Annotated[float | None, e.value("--depth", "M", "Of a channel, below ground.")] = None,
    azimuth: Annotated[float | None, e.value("--azimuth", "DEG", "Clockwise from north.")] = None,
    dip: Annotated[float | None, e.value("--dip", "DEG", "Down from level: -90 is up.")] = None,
    water_level: Annotated[
        float | None, e.value("--water-level", "M", "The elevation of the water's surface.")
    ] = None,
    sample_rate: Annotated[float | None, e.value("--sample-rate", "HZ", "Of a channel.")] = None,
    sensor: Annotated[str | None, e.value("--sensor", "TEXT", "Of a channel.")] = None,
    name: Annotated[str | None, e.value("--name", "TEXT", "Of a station's site.")] = None,
    description: Annotated[str | None, e.value("--description", "TEXT", "Free text.")] = None,
    at: e.At = None,
    start: e.Start = None,
    end: e.End = None,
    dry_run: o.DryRun = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Set the position, orientation or names of a channel, station or network."""
    with o.open_store(db) as store:
        report = store.set_site(
            id,
            at=at,
            start=start,
            end=end,
            dry_run=dry_run,
            message=message,
            latitude=latitude,
            longitude=longitude,
            elevation=elevation,
            depth=depth,
            azimuth=azimuth,
            dip=dip,
            water_level=water_level,
            sample_rate=sample_rate,
            sensor=sensor,
            name=name,
            description=description,
        )
    e.print_report(report, dry_run, json)
