from typing import Annotated

import typer

from bdsresp.cli import edits as e
from bdsresp.cli import options as o

group = typer.Typer(help="Set coordinates, orientation, names, restriction, DOI and comments.")


@group.command("set")
def set_(
    id: Annotated[
        str, typer.Argument(metavar="SELECTION", help="Channels, stations (NET.STA) or networks.")
    ],
    latitude: Annotated[
        float | None, e.value("--latitude", "DEG", "Latitude, positive north.")
    ] = None,
    longitude: Annotated[
        float | None, e.value("--longitude", "DEG", "Longitude, positive east.")
    ] = None,
    elevation: Annotated[
        float | None, e.value("--elevation", "M", "Height above sea level.")
    ] = None,
    depth: Annotated[
        float | None, e.value("--depth", "M", "A channel's depth below ground.")
    ] = None,
    azimuth: Annotated[
        float | None, e.value("--azimuth", "DEG", "A channel's azimuth, clockwise from north.")
    ] = None,
    dip: Annotated[
        float | None, e.value("--dip", "DEG", "A channel's dip below horizontal: -90 is up.")
    ] = None,
    water_level: Annotated[
        float | None, e.value("--water-level", "M", "The elevation of the water's surface.")
    ] = None,
    sample_rate: Annotated[
        float | None, e.value("--sample-rate", "HZ", "A channel's sample rate.")
    ] = None,
    sensor: Annotated[
        str | None, e.value("--sensor", "TEXT", "The name of a channel's sensor.")
    ] = None,
    name: Annotated[str | None, e.value("--name", "TEXT", "The name of a station's site.")] = None,
    description: Annotated[str | None, e.value("--description", "TEXT", "Free text.")] = None,
    restricted: Annotated[
        str | None, e.value("--restricted", "open|closed|partial", "Access to the data.")
    ] = None,
    doi: Annotated[str | None, e.value("--doi", "DOI", "A DOI, such as 10.7914/SN/IU.")] = None,
    comment: Annotated[str | None, e.value("--comment", "TEXT", "Add a comment.")] = None,
    remove_comment: Annotated[
        str | None, e.value("--remove-comment", "TEXT", "Remove the comment with this text.")
    ] = None,
    unset: Annotated[
        list[str] | None, e.value("--unset", "FIELD", "Remove a value, such as doi or comment.")
    ] = None,
    at: e.At = None,
    start: e.Start = None,
    end: e.End = None,
    dry_run: o.DryRun = False,
    message: o.Message = "",
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Set the position, names, restriction, DOI or comments of channels, stations or networks."""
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
            restricted=restricted,
            doi=doi,
            remove_comment=remove_comment,
            comment=comment,
            unset=unset,
        )
    e.print_report(report, dry_run, json)
