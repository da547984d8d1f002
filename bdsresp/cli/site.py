from typing import Annotated, Any

import typer

from bdsresp.cli import edits as e
from bdsresp.cli import options as o

group = typer.Typer(help="Set coordinates, orientation and names.")


def _value(flag: str, metavar: str, help: str) -> Any:
    return o.text(flag, metavar=metavar, help=help, panel="Values")


@group.command("set")
def set_(
    id: Annotated[
        str, typer.Argument(metavar="ID", help="A channel, a station (NET.STA) or a network.")
    ],
    latitude: Annotated[float | None, _value("--latitude", "DEG", "North.")] = None,
    longitude: Annotated[float | None, _value("--longitude", "DEG", "East.")] = None,
    elevation: Annotated[float | None, _value("--elevation", "M", "Above sea level.")] = None,
    depth: Annotated[float | None, _value("--depth", "M", "Of a channel, below ground.")] = None,
    azimuth: Annotated[float | None, _value("--azimuth", "DEG", "Clockwise from north.")] = None,
    dip: Annotated[float | None, _value("--dip", "DEG", "Down from level: -90 is up.")] = None,
    water_level: Annotated[
        float | None, _value("--water-level", "M", "The elevation of the water's surface.")
    ] = None,
    sample_rate: Annotated[float | None, _value("--sample-rate", "HZ", "Of a channel.")] = None,
    sensor: Annotated[str | None, _value("--sensor", "TEXT", "Of a channel.")] = None,
    name: Annotated[str | None, _value("--name", "TEXT", "Of a station's site.")] = None,
    description: Annotated[str | None, _value("--description", "TEXT", "Free text.")] = None,
    at: e.At = None,
    start: e.Start = None,
    end: e.End = None,
    dry_run: o.DryRun = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Set the position, orientation or names of a channel, station or network."""
    arguments = dict(locals())
    from bdsresp.store.edits.sites import SiteValues

    values: Any = {each: arguments[each] for each in SiteValues.__annotations__}
    with o.open_store(db) as store:
        report = store.set_site(
            id, at=at, start=start, end=end, dry_run=dry_run, message=message, **values
        )
    e.print_report(report, dry_run, json)
