from typing import TYPE_CHECKING, Annotated

from bdsresp.cli import options as o
from bdsresp.cli.printing import finish, print_csv, print_json, print_table, say
from bdsresp.model.times import short_time

if TYPE_CHECKING:
    from bdsresp.store.query.epochs import ChannelEpoch

_HEADER = ("channel", "start", "end", "rate (Hz)", "stages", "sensitivity", "sensor")


def command(
    selection: o.Selections = None,
    at: o.At = None,
    start: o.Start = None,
    end: o.End = None,
    as_of: o.AsOf = None,
    sensor: Annotated[
        str | None,
        o.text(
            "--sensor", metavar="TEXT", help="Only sensors whose name or model contains this text."
        ),
    ] = None,
    regex: o.Regex = False,
    json: o.Json = False,
    csv: o.Csv = False,
    db: o.Db = None,
) -> None:
    """List channel epochs. With no time, every epoch is listed."""
    from bdsresp.store.query.epochs import CSV_COLUMNS

    o.refuse_json_with_csv(json, csv)
    with o.open_store(db) as store:
        epochs = store.epochs(
            selection, at=at, start=start, end=end, as_of=as_of, sensor=sensor, regex=regex
        )
    if json:
        print_json([epoch.as_json() for epoch in epochs])
    elif csv:
        print_csv(CSV_COLUMNS, (epoch.as_json() for epoch in epochs))
    elif epochs:
        print_table(_HEADER, map(_row, epochs))
    else:
        say("no channel epoch matches")
    finish(epochs.findings)


def _row(epoch: "ChannelEpoch") -> tuple[object, ...]:
    stated = epoch.calibration
    return (
        epoch.id,
        short_time(epoch.start),
        short_time(epoch.end) if epoch.end else "open",
        None if epoch.sample_rate is None else f"{epoch.sample_rate:g}",
        epoch.stages or ("overall" if epoch.has_response else None),
        stated and f"{1 / stated.factor:.6g} per {stated.units} at {stated.frequency or 0:g} Hz",
        epoch.site.sensor if epoch.site else "",
    )
