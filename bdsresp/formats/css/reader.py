"""A database as blocks: its tables are indexed, and then joined a station at a time."""

import os
import re
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from bdsresp.formats.archives import unpack
from bdsresp.formats.base import Reading
from bdsresp.formats.css import dates, tables
from bdsresp.formats.css.arrays import array_extra
from bdsresp.formats.css.database import PREFIX, Database, database_at, is_export
from bdsresp.formats.css.dates import Dated, Timeline
from bdsresp.formats.css.files import MissingError, ResponseFiles
from bdsresp.formats.css.response import Rows, is_hydrophone, with_response
from bdsresp.formats.css.tables import Row
from bdsresp.model import limits
from bdsresp.model.channel import Channel, Site
from bdsresp.model.equipment import Equipment
from bdsresp.model.errors import InputError
from bdsresp.model.findings import Place
from bdsresp.model.identity import ChannelId, blank_location
from bdsresp.model.station import Block, Network, Station
from bdsresp.model.terms import option
from bdsresp.model.times import Epoch

# A station's code and a channel's, as the tables write them.
Key = tuple[str, str]

_NETWORK_CODE = re.compile(r"[A-Z0-9]{1,2}")
# No hydrophone lies deeper than this under the sea floor.
_BURIED_METRES = 100
_NO_ROWS = Timeline()


def read(reading: Reading) -> Iterator[Block]:
    with ExitStack() as stack:
        database = reading.source.database or _unpacked(reading, stack)
        if database is None:
            raise InputError(
                "a CSS database is read whole, with its tables and response files: give its "
                "folder, or a zip or tar archive of the folder",
                reading.place(),
            )
        yield from _Join(database, reading).blocks()
        _report_unread(database, reading)


def _unpacked(reading: Reading, stack: ExitStack) -> Database | None:
    """Read what `write` puts in one stream. An import has unpacked any archive by now."""
    source = reading.source
    if not is_export(source):
        return None
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="bdsresp-")))
    reading.findings += unpack(source.rewound(), source.name, folder, limits.DECOMPRESSED_BYTES)
    return database_at(folder, source.name, PREFIX)


class _Join:
    def __init__(self, database: Database, reading: Reading) -> None:
        self._reading, self._findings = reading, reading.findings
        self._files = ResponseFiles(database, reading)
        self._rows = _read_tables(database, reading)
        self._sites = self._timelines("site", dates.days_of)
        self._sitechans = self._timelines("sitechan", dates.days_of)
        self._sensors = self._timelines("sensor", dates.times_of)
        self._calibrations = self._timelines("calibration", dates.times_of)
        self._stages = self._timelines("stage", dates.times_of)
        self._instruments = _by_inid(self._rows["instrument"], reading)
        self._by_chanid = {
            (key, each.row.number("chanid", -1)): each
            for key, timeline in self._sitechans.items()
            for each in timeline.rows
            if each.row.number("chanid", -1) is not None
        }
        self._snetsta = {row.text("sta"): row for row in self._rows["snetsta"]}
        self._schanloc = {_key(row): row for row in self._rows["schanloc"]}
        self._affiliations: dict[str, set[str]] = defaultdict(set)
        for row in self._rows["affiliation"]:
            if _NETWORK_CODE.fullmatch(row.text("net")):
                self._affiliations[row.text("sta")].add(row.text("net"))

    def blocks(self) -> Iterator[Block]:
        keys: dict[str, list[Key]] = {sta: [] for sta, _ in self._sites}
        for key in dict.fromkeys([*self._sensors, *self._sitechans]):
            keys.setdefault(key[0], []).append(key)
        if self._sitechans and not self._sensors:
            message = "the database has no sensor rows, so its channels get no response"
            self._findings.warning("no-response", message, self._reading.place())
        names = {row.text("net"): row.text("netname") for row in self._rows["network"]}
        for sta, own in keys.items():
            id = self._station_id(sta)
            network = Network(id.network, description=names.get(id.network, ""))
            network = replace(network, derived=not network.description)
            for epoch, row in self._sites.get((sta, ""), _NO_ROWS).successive():
                with self._reading.one_channel(row.place):
                    yield Block(network, _station(id.station, epoch, row))
            for key in own:
                yield Block(channels=tuple(self._channels(key, self._channel_id(id, key))))
            if not (own or id.network):
                message = "skipped: the station has no channel, and the tables name no network"
                advice = f"give it with {option('channel', 'NET')}"
                place = self._reading.place()._replace(channel=id)
                self._findings.warning("station-skipped", message, place, advice)

    def _timelines(self, table: str, epoch_of: Callable[[Row], Epoch]) -> dict[Key, Timeline]:
        dated: dict[Key, list[Dated]] = defaultdict(list)
        for row in self._rows.pop(table, []):
            with self._reading.one_channel(row.place):
                dated[_key(row)].append(Dated(epoch_of(row), row))
        if epoch_of is dates.days_of:
            return {key: Timeline(rows) for key, rows in dated.items()}
        return {key: Timeline(dates.abutting(rows)) for key, rows in dated.items()}

    def _station_id(self, sta: str) -> ChannelId:
        if (row := self._snetsta.get(sta)) and row.text("snet"):
            if self._reading.channel.network not in ("", row.text("snet")):
                message = f"snetsta names the station's network, and overrides {option('channel')}"
                self._findings.info("network-inferred", message, row.place)
            return ChannelId(row.text("snet"), row.text("fsta") or sta)
        # An affiliation is any grouping, so it counts only where it can be nothing but a network.
        codes = self._affiliations.get(sta, set())
        affiliated = min(codes) if len(codes) == 1 else ""
        return ChannelId(self._reading.channel.network or affiliated, sta)

    def _channel_id(self, station: ChannelId, key: Key) -> ChannelId:
        if row := self._schanloc.get(key):
            code, location = row.text("fchan") or key[1], row.text("loc")
        elif match := re.fullmatch(r"(\w{3})_(\w{1,2})", key[1]):
            code, location = match.groups()
        else:
            code, location = key[1], ""
        return station._replace(location=blank_location(location), channel=code)

    def _channels(self, key: Key, id: ChannelId) -> Iterator[Channel]:
        for epoch, sensor in self._sensors.get(key, _NO_ROWS).rows:
            place = sensor.place._replace(channel=id, epoch=epoch)
            if epoch.end != dates.times_of(sensor).end:
                message = "endtime is inclusive, so the epoch is ended where the next one starts"
                self._findings.info("end-derived", message, place)
            for part, rows, sitechan, site in self._parts(key, epoch, sensor):
                with self._reading.one_channel(place._replace(epoch=part)):
                    channel = Channel(id, part, sample_rate=_rate(rows), origin=sensor.place)
                    try:
                        channel = with_response(channel, rows, self._files, self._reading)
                    except MissingError as error:
                        self._skip(str(error), channel.place())
                        continue
                    self._report_site(channel, rows, sitechan, site)
                    yield self._moored(replace(channel, site=_site(sitechan, site, rows)))
        if key not in self._sensors:
            yield from self._without_sensors(key, id)

    def _parts(
        self, key: Key, epoch: Epoch, sensor: Row
    ) -> Iterator[tuple[Epoch, Rows, Row | None, Row | None]]:
        """Cut a sensor's epoch wherever a row of another table changes."""
        instrument = self._instruments.get(sensor.number("inid", -1))
        if epoch.is_empty:
            yield epoch, Rows(sensor, instrument, None, []), None, None
            return
        named = self._by_chanid.get((key, sensor.number("chanid", -1)))
        for first, sitechan in self._sitechans.get(key, _NO_ROWS).daily(epoch, named):
            for second, site in self._sites.get((key[0], ""), _NO_ROWS).daily(first):
                for third, calibrations in self._calibrations.get(key, _NO_ROWS).timed(second):
                    calibration = calibrations[-1] if calibrations else None
                    for part, stages in self._stages.get(key, _NO_ROWS).timed(third):
                        yield part, Rows(sensor, instrument, calibration, stages), sitechan, site

    def _without_sensors(self, key: Key, id: ChannelId) -> Iterator[Channel]:
        """Yield channels with a site and no response, if the database has no sensor rows at all."""
        for epoch, sitechan in self._sitechans[key].successive():
            if self._sensors:
                self._skip("it has no sensor row", sitechan.place._replace(channel=id, epoch=epoch))
                continue
            for part, site in self._sites.get((key[0], ""), _NO_ROWS).daily(epoch):
                with self._reading.one_channel(sitechan.place._replace(channel=id)):
                    yield Channel(id, part, site=_site(sitechan, site, None), origin=sitechan.place)

    def _moored(self, channel: Channel) -> Channel:
        """Correct the position of a moored hydrophone.

        The IDC gives its depth below the sea's surface, and elev at the sea floor.
        """
        site = channel.site
        if not (site and site.depth and site.elevation and is_hydrophone(channel.id)):
            return channel
        if not _BURIED_METRES < site.depth < -(site.elevation + site.depth):
            return channel
        message = "the hydrophone's edepth is taken from the surface of the sea, not from elev"
        self._findings.info("derived", message, channel.place())
        return replace(channel, site=replace(site, elevation=-site.depth))

    def _skip(self, reason: str, place: Place) -> None:
        self._reading.skipped += 1
        self._findings.warning("epoch-skipped", f"skipped: {reason}", place)

    def _report_site(
        self, channel: Channel, rows: Rows, sitechan: Row | None, site: Row | None
    ) -> None:
        for table, row, what in (("site", site, "position"), ("sitechan", sitechan, "orientation")):
            if row is None:
                message = f"no {table} row covers the epoch, so it has no {what}"
                self._findings.warning("site-missing", message, channel.place())
        if shift := rows.sensor.number("tshift", 0):
            message = f"the tshift of {shift:g} s corrects the clock, and does not enter the phase"
            self._findings.warning("delay-not-applied", message, channel.place())


def _read_tables(database: Database, reading: Reading) -> dict[str, list[Row]]:
    rows: dict[str, list[Row]] = defaultdict(list)
    count = 0
    for table, path in database.tables:
        if not database.may_read(path):
            raise InputError(
                f"its {table} table is outside the database's folder, where only `bdsresp import` "
                "and `bdsresp convert` look: give the folder that holds the tables",
                reading.place(),
            )
        if os.path.isfile(path) and not os.path.getsize(path):
            continue
        with database.open(path) as source:
            own = replace(reading, source=source, skipped=0)
            for row in tables.rows(own, table):
                count += 1
                limits.enforce(count, limits.DATABASE_ROWS, "rows in a database", row.place)
                rows[table].append(row)
            reading.skipped += own.skipped
    return rows


def _by_inid(rows: list[Row], reading: Reading) -> dict[float | None, Row]:
    instruments: dict[float | None, Row] = {}
    for row in rows:
        first = instruments.setdefault(row.number("inid"), row)
        if first.values != row.values:
            del instruments[row.number("inid")]
            with reading.one_channel(row.place):
                message = f"the inid is also that of line {first.place.line}, which differs"
                raise InputError(f"{message}: give each instrument its own")
    return instruments


def _report_unread(database: Database, reading: Reading) -> None:
    if database.others:
        names = ", ".join(database.name_of(path) for path in database.others[:3])
        more = f" and {len(database.others) - 3} more" if len(database.others) > 3 else ""
        message = f"skipped: the tables do not name {names}{more}"
        advice = "to import such a file, name it on its own"
        reading.findings.warning("file-skipped", message, reading.place(), advice)


def _key(row: Row) -> Key:
    return row.text("sta"), row.text("chan")


def _rate(rows: Rows) -> float | None:
    """Return the calibration row's sample rate, which is the channel's, else the nominal one."""
    stated = (row.positive("samprate") for row in (rows.calibration, rows.instrument) if row)
    return next(filter(None, stated), None)


def _metres(kilometres: float | None) -> float | None:
    return None if kilometres is None else float(f"{kilometres * 1000:.12g}")


def _position(site: Row | None) -> tuple[float | None, float | None, float | None]:
    if site is None:
        return None, None, None
    return site.number("lat", -999), site.number("lon", -999), _metres(site.number("elev", -999))


def _station(code: str, epoch: Epoch, site: Row) -> Station:
    return Station(code, epoch, *_position(site), site.text("staname"), extra=array_extra(site))


def _site(sitechan: Row | None, site: Row | None, rows: Rows | None) -> Site:
    latitude, longitude, elevation = _position(site)
    depth = azimuth = dip = None
    if sitechan:
        depth = _metres(sitechan.number("edepth", -1, -9.9999))
        azimuth, from_up = (sitechan.number(name, -1, -999.9, -999) for name in ("hang", "vang"))
        dip = None if from_up is None else round(from_up - 90, 9)
    if elevation is not None and depth:
        elevation = round(elevation - depth, 9)
    description = sitechan.text("descrip") if sitechan else ""
    placed = Site(latitude, longitude, elevation, depth, azimuth, dip, description=description)
    return _with_equipment(placed, rows) if rows else placed


def _with_equipment(site: Site, rows: Rows) -> Site:
    def first(*columns: tuple[Row | None, str]) -> str:
        return next((row.text(name) for row, name in columns if row and row.text(name)), "")

    stages = sorted(rows.stages, key=lambda row: row.number("stageid") or 0)
    digitizer = next((row for row in stages if row.text("gtype").lower() == "digitizer"), None)
    return replace(
        site,
        sensor=first((rows.instrument, "insname"), (rows.calibration, "insname")),
        sensor_equipment=Equipment(
            model=first((rows.calibration, "snname"), (rows.instrument, "instype")),
            serial=stages[0].text("ssident") if stages and stages[0] is not digitizer else "",
        ),
        datalogger_equipment=Equipment(
            model=first((rows.calibration, "dlname")), serial=first((digitizer, "ssident"))
        ),
    )
