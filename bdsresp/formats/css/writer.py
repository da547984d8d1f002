"""The tables in the standard dialect, and an IDC response file for each channel epoch."""

import re
import shutil
import tempfile
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import IO

import numpy as np

from bdsresp.formats.base import Writing
from bdsresp.formats.css import dates
from bdsresp.formats.css.arrays import array_columns
from bdsresp.formats.css.database import PREFIX, RESPONSES
from bdsresp.formats.css.tables import LAYOUTS, LDDATE_WIDTH, Column
from bdsresp.formats.idc.writer import rendered
from bdsresp.formats.text import one_line
from bdsresp.model.channel import Channel, Site
from bdsresp.model.errors import ExportError, ResponseError
from bdsresp.model.findings import Findings, Place, Severity, losses_and_errors
from bdsresp.model.identity import ChannelId
from bdsresp.model.station import Block, Network, Station

Values = dict[str, str | float]

_TABLES = (
    *("site", "sitechan", "sensor", "instrument"),
    *("network", "affiliation", "snetsta", "schanloc"),
)
# The null time, so that the same store always gives the same tables.
_LDDATE = f"{-dates.NO_TIME:{LDDATE_WIDTH}.5f}"
_GROUP = re.compile(r"(?:theoretical|measured) +\d+ +\S+ +(paz|fap|fir)")
# About 10 m, which is what four decimals of a degree hold.
_SAME_PLACE = {"latitude": 1e-4, "longitude": 1e-4}


def write(blocks: Iterable[Block], writing: Writing) -> None:
    with ExitStack() as stack:
        spools = {
            table: stack.enter_context(tempfile.SpooledTemporaryFile(2**20)) for table in _TABLES
        }
        create = stack.enter_context(writing.several_files())
        database = _Database(spools, writing.findings)
        for block in blocks:
            assert block.network
            if block.station is None:
                continue
            sta = database.add_station(block.network, block.station)
            for channel in block.channels:
                with writing.one_channel(channel), np.errstate(all="ignore"):
                    name, lines = database.add_channel(sta, block.station, channel)
                    with create(RESPONSES, name) as out:
                        out.write("".join(line + "\n" for line in lines).encode())
        if not (spools["site"].tell() or losses_and_errors(writing.findings)):
            raise ExportError("there is no station to put in the tables (nothing was written)")
        for table, spool in spools.items():
            if spool.tell():
                spool.seek(0)
                with create(f"{PREFIX}.{table}") as out:
                    shutil.copyfileobj(spool, out)


class _Database:
    def __init__(self, spools: Mapping[str, IO[bytes]], findings: Findings) -> None:
        self._spools, self._findings = spools, findings
        self._networks: set[str] = set()
        self._stations: dict[ChannelId, str] = {}
        self._channels: dict[ChannelId, str] = {}
        self._sources: dict[tuple[str, ...], str] = {}
        self._taken: set[tuple[str, str]] = set()
        self._last_id = 0

    def _add_network(self, network: Network) -> None:
        if network.code not in self._networks:
            self._networks.add(network.code)
            self._add("network", {"net": network.code, "netname": network.description})

    def add_station(self, network: Network, station: Station) -> str:
        """Return the station's `sta`, or nothing if the tables cannot name it."""
        id = ChannelId(network.code, station.code)
        if not (_is_code(id.network, 8) and _is_code(id.station, 6)):
            return ""
        self._add_network(network)
        if id not in self._stations:
            sta = self._stations[id] = self._unique("", id.station, 6)
            if sta != id.station:
                message = f"another network has the same station code, so its sta is {sta}"
                self._findings.warning("code-changed", message, Place(channel=id), "see snetsta")
            self._add("affiliation", {"net": id.network, "sta": sta})
            self._add("snetsta", {"snet": id.network, "fsta": id.station, "sta": sta})
        values: Values = {
            "sta": self._stations[id],
            "ondate": dates.ondate(station.epoch),
            "offdate": dates.offdate(station.epoch),
            "lat": _or_null(station.latitude, -999),
            "lon": _or_null(station.longitude, -999),
            "elev": _or_null(station.elevation, -999, 1000),
            "staname": station.name,
        }
        self._add("site", values | array_columns(station.extra))
        return self._stations[id]

    def add_channel(self, sta: str, station: Station, channel: Channel) -> tuple[str, list[str]]:
        """Add the rows of a channel epoch, and return its response file's name and lines."""
        id, site, findings = channel.id, channel.site or Site(), Findings()
        if not (sta and _is_code(id.channel, 8) and _is_code(id.location or "0", 8)):
            raise ResponseError(
                "a code does not fit the tables, which hold 6 plain characters for a station and "
                "8 for a network, location or channel: use STATIONXML"
            )
        if self._sources.get(id[:4], id.source) != id.source:
            raise ResponseError("the tables hold one source of a channel: export this one alone")
        stated, lines = rendered(channel, findings)
        self._sources[id[:4]] = id.source
        for finding in findings:
            # Whoever reads the tables has only ncalib, so any difference from the stages is lost.
            if finding.code == "sensitivity-mismatch":
                finding = replace(finding, severity=Severity.WARNING, loss=True)
            self._findings.append(finding)
        self._report_dropped(station, channel, site)
        chan, number = self._chan(sta, id), self._last_id + 1
        self._last_id = number
        name = re.sub(r"[^A-Za-z0-9._]", "_", f"{sta}.{chan}.{number}.idc").lstrip(".")
        row: Values = {"sta": sta, "chan": chan, "chanid": number, "inid": number}
        row |= {"ondate": dates.ondate(channel.epoch), "offdate": dates.offdate(channel.epoch)}
        self._add(
            "sitechan", row | _orientation(site) | {"ctype": "n", "descrip": site.description}
        )
        sensor: Values = {
            "time": dates.start_seconds(channel.epoch),
            "endtime": dates.end_seconds(channel.epoch),
            "jdate": row["ondate"],
            "calratio": 1,
            "calper": stated.calper,
            "tshift": 0,
            "instant": "y",
        }
        self._add("sensor", row | sensor)
        kinds = (match[1] for line in lines if (match := _GROUP.match(line)))
        instrument: Values = {
            "insname": site.sensor,
            "instype": site.equipment("sensor").model,
            "band": id.channel[0].lower(),
            "digital": "d",
            "samprate": channel.sample_rate or -1,
            "ncalib": stated.calib,
            "ncalper": stated.calper,
            "dir": RESPONSES,
            "dfile": name,
            "rsptype": "".join(list(dict.fromkeys(kinds))[:2]),
        }
        self._add("instrument", row | instrument)
        return name, lines

    def _chan(self, sta: str, id: ChannelId) -> str:
        """Name a channel as Antelope does: BHZ, or BHZ_00 with a location."""
        if id not in self._channels:
            wanted = f"{id.channel}_{id.location}" if id.location else id.channel
            chan = self._channels[id] = self._unique(sta, wanted[:8], 8)
            self._add(
                "schanloc", {"sta": sta, "fchan": id.channel, "loc": id.location, "chan": chan}
            )
        return self._channels[id]

    def _unique(self, within: str, wanted: str, width: int) -> str:
        code, count = wanted, 1
        while (within, code) in self._taken:
            count += 1
            code = f"{wanted[: width - len(str(count)) - 1]}_{count}"
        self._taken.add((within, code))
        return code

    def _report_dropped(self, station: Station, channel: Channel, site: Site) -> None:
        message = "the tables have no place for comments, serial numbers or the stages' own gains"
        self._findings.info("metadata-dropped", message, channel.place())
        for name, tolerance in _SAME_PLACE.items():
            own, shared = getattr(site, name), getattr(station, name)
            if None not in (own, shared) and abs(own - shared) > tolerance:
                message = "the tables hold one position for a station, so the channel's is left out"
                self._findings.warning("value-dropped", message, channel.place())
                break

    def _add(self, table: str, values: Values) -> None:
        cells = (_cell(values.get(column.name), column) for column in LAYOUTS[table][0])
        self._spools[table].write(b" ".join([*cells, _LDDATE.encode()]) + b"\n")


def _orientation(site: Site) -> Values:
    return {
        "edepth": _or_null(site.depth, -1, 1000),
        "hang": -1 if site.azimuth is None else site.azimuth % 360,
        "vang": -1 if site.dip is None else site.dip + 90,
    }


def _or_null(value: float | None, null: float, per: float = 1) -> float:
    return null if value is None else value / per


def _is_code(code: str, width: int) -> bool:
    return bool(re.fullmatch(rf"(?!-$)(?!#)[!-~]{{1,{width}}}", code))


def _cell(value: str | float | None, column: Column) -> bytes:
    if column.decimals is None:
        return _ascii(str(value or ""))[: column.width].ljust(column.width).encode()
    number = -1.0 if value is None else float(value)
    return _digits(number, column.width, column.decimals).rjust(column.width).encode()


def _ascii(text: str) -> str:
    """Convert text to ASCII, since readers count columns in either bytes or characters."""
    letters = unicodedata.normalize("NFKD", one_line(text))
    plain = "".join(each for each in letters if not unicodedata.combining(each))
    return plain.encode("ascii", "replace").decode().strip() or "-"


def _digits(value: float, width: int, decimals: int) -> str:
    """Use the customary decimals, or else whatever fits the column and keeps most of the value."""
    customary = f"{value:.{decimals}f}"
    if len(customary) <= width and abs(float(customary) - value) <= 4e-16 * abs(value):
        return customary
    forms = [f"{value:.{places}{form}}" for form in "fe" for places in range(width)]
    fitting = [each for each in forms if len(each) <= width] or ["-1"]
    return min(fitting, key=lambda each: max(abs(float(each) - value), 4e-16 * abs(value)))
