from typing import TYPE_CHECKING, Annotated

import typer

from bdsresp.cli import edits as e
from bdsresp.cli import options as o
from bdsresp.cli.printing import finish, print_csv, print_json, print_table, say
from bdsresp.model.times import BEGINNING, short_time

if TYPE_CHECKING:
    from bdsresp.store.query.stations import StationEpoch

group = typer.Typer(help="Add, close, rename, delete or list stations.")

Station = Annotated[str, typer.Argument(metavar="NET.STA", help="The station, such as IU.ANMO.")]

_HEADER = (
    *("station", "start", "end", "latitude", "longitude", "elevation (m)"),
    *("channels", "restricted", "name"),
)


@group.command()
def add(
    id: Station,
    start: Annotated[str, o.text("--start", metavar="TIME", help="When it opens.")],
    latitude: Annotated[float, e.value("--latitude", "DEG", "Latitude, positive north.")],
    longitude: Annotated[float, e.value("--longitude", "DEG", "Longitude, positive east.")],
    elevation: Annotated[float, e.value("--elevation", "M", "Height above sea level.")],
    name: Annotated[str | None, e.value("--name", "TEXT", "The name of the site.")] = None,
    end: Annotated[
        str | None, o.text("--end", metavar="TIME", help="When it closes. Default: open.")
    ] = None,
    dry_run: o.DryRun = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Add a station, and its network if that is new."""
    with o.open_store(db) as store:
        report = store.add_station(
            id,
            start=start,
            latitude=latitude,
            longitude=longitude,
            elevation=elevation,
            name=name,
            end=end,
            dry_run=dry_run,
            message=message,
        )
    e.print_report(report, dry_run, json)


@group.command()
def close(
    id: Station,
    at: Annotated[str, o.text("--at", metavar="TIME", help="When it ends.")],
    dry_run: o.DryRun = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """End a station and all its channels. It is refused if one starts later."""
    with o.open_store(db) as store:
        report = store.close_station(id, at, dry_run=dry_run, message=message)
    e.print_report(report, dry_run, json)


@group.command()
def rename(
    id: Station,
    to: Annotated[str, typer.Argument(metavar="NET.NEW", help="Its new codes.")],
    start: e.RenameStart = None,
    dry_run: o.DryRun = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Give a station and its channels another station code or network code."""
    with o.open_store(db) as store:
        report = store.rename_station(id, to, start=start, dry_run=dry_run, message=message)
    e.print_report(report, dry_run, json)


@group.command()
def delete(
    id: Station,
    dry_run: o.DryRun = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Remove every epoch of a station and of its channels. The history keeps them."""
    with o.open_store(db) as store:
        report = store.delete_station(id, dry_run=dry_run, message=message)
    e.print_report(report, dry_run, json)


@group.command("list")
def list_(
    selection: o.Selections = None,
    at: o.At = None,
    as_of: o.AsOf = None,
    regex: o.Regex = False,
    json: o.Json = False,
    csv: o.Csv = False,
    db: o.Db = None,
) -> None:
    """List station epochs. With no time, every epoch is listed."""
    from bdsresp.store.query.stations import CSV_COLUMNS

    o.refuse_json_with_csv(json, csv)
    with o.open_store(db) as store:
        stations = store.stations(selection, at=at, as_of=as_of, regex=regex)
    if json:
        print_json([station.as_json() for station in stations])
    elif csv:
        print_csv(CSV_COLUMNS, (station.as_json() for station in stations))
    elif stations:
        print_table(_HEADER, map(_row, stations))
    else:
        say("no station matches")
    finish(stations.findings)


def _row(station: "StationEpoch") -> tuple[object, ...]:
    position = station.latitude, station.longitude, station.elevation
    return (
        station.id,
        None if station.start == BEGINNING else short_time(station.start),
        short_time(station.end) if station.end else "open",
        *(None if value is None else f"{value:.10g}" for value in position),
        station.channels,
        station.restricted,
        station.name,
    )
