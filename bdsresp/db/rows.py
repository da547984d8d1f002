"""A dated row of any of the five metadata tables, as plain values."""

import hashlib
from collections.abc import Mapping
from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple

import orjson

from bdsresp.db.equipment_rows import stated_in_extra
from bdsresp.db.tables import Base
from bdsresp.db.tables.base import CHANNEL_KEY, EPOCH_KEY
from bdsresp.model.errors import InputError, UsageError
from bdsresp.model.identity import MAIN, ChannelId
from bdsresp.model.times import ALL_TIME, Epoch, bds_time

RESPONSES = "Responses"
CALIBRATION = "Calibration"
CHANNELS = "Channels"
STATIONS = "Stations"
NETWORKS = "Networks"
CHANNEL_TABLES = (RESPONSES, CALIBRATION, CHANNELS)

Values = dict[str, Any]

KEY_COLUMNS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(CHANNEL_TABLES, CHANNEL_KEY),
    STATIONS: CHANNEL_KEY[:2],
    NETWORKS: CHANNEL_KEY[:1],
}
_BOOKKEEPING = {"id", "changeId", "lastUpdate", *CHANNEL_KEY, *EPOCH_KEY}
VALUE_COLUMNS = {
    table: tuple(c.name for c in Base.metadata.tables[table].columns if c.name not in _BOOKKEEPING)
    for table in KEY_COLUMNS
}
# The value columns of schema 0003, in the order in which digests take them. Never change this:
# the history holds such digests. A column that a later migration adds must allow NULL.
_FIRST_COLUMNS = {
    RESPONSES: (
        *("stage", "name", "type", "data", "gain", "gainFrequency", "stageType", "decimation"),
        *("symmetry", "description", "measured", "sampleRate", "decimationOffset"),
        *("decimationDelay", "decimationCorr", "inputUnits", "inputUnitsDesc", "outputUnits"),
        *("outputUnitsDesc", "normalisationFactor", "normalisationFrequency", "extra"),
    ),
    CALIBRATION: (
        *("name", "samplingFrequency", "calibrationFrequency", "calibrationFactor"),
        *("calibrationUnits", "calibrationUnitsDesc", "rawCalibrationFrequency"),
        *("rawCalibrationFactor", "rawCalibrationUnits", "depth", "waterLevel"),
        *("horizontalAngle", "verticalAngle"),
    ),
    CHANNELS: (
        *("latitude", "longitude", "elevation", "depth", "azimuth", "dip", "waterLevel"),
        *("sampleRate", "sensor", "description", "extra"),
    ),
    STATIONS: ("latitude", "longitude", "elevation", "name", "description", "extra"),
    NETWORKS: ("description", "extra"),
}
_LATER_COLUMNS = {
    table: sorted(set(names) - set(_FIRST_COLUMNS[table])) for table, names in VALUE_COLUMNS.items()
}


def migrated_values(table: str, values: Mapping[str, Any]) -> Values:
    """Return what the migrations put in a row of schema 0003, in the columns that they add."""
    later: Values = dict.fromkeys(_LATER_COLUMNS[table])
    return later | stated_in_extra(values.get("extra")) if table == CHANNELS else later


class Row(NamedTuple):
    """One row of a dated table.

    `values` has every column of `VALUE_COLUMNS`. A row not yet written has no `id`.

    `start` and `end` are as the table stores them.
    """

    table: str
    key: ChannelId
    start: str
    end: str
    values: Values
    id: int | None = None
    change: int | None = None
    updated: datetime | str | None = None

    @classmethod
    def new(cls, table: str, key: ChannelId, epoch: Epoch, values: Values) -> "Row":
        return cls(table, key, *_formatted_times(epoch), values)

    @property
    def epoch(self) -> Epoch:
        """The row's epoch.

        It is all time if the times cannot be read, since the row may then apply at any.
        """
        return _epoch(self.start, self.end) or ALL_TIME

    @property
    def has_readable_times(self) -> bool:
        return _epoch(self.start, self.end) is not None

    def require_readable_times(self) -> None:
        if not self.has_readable_times:
            raise InputError(f"the times {self.start!r} and {self.end!r} cannot both be read")

    @property
    def is_measured(self) -> bool:
        """Whether this is a calibration that is kept beside the one in force."""
        if self.table != CALIBRATION:
            return False
        return str(self.values["name"]).rstrip(" ").title() not in (MAIN, "")

    @property
    def label(self) -> str:
        return f"{self.table} row id {self.id}"

    def digest(self) -> str:
        """Hash the row's content, whatever its id.

        A later column counts only if it is neither NULL nor what its migration would put there,
        so an upgrade changes no digest.
        """
        table, values = self.table, self.values
        first = list(map(values.get, _FIRST_COLUMNS[table]))
        content: list[object] = [table, self.start, self.end, first]
        if stated := [name for name in _LATER_COLUMNS[table] if values.get(name) is not None]:
            migrated = migrated_values(table, values)
            if later := {name: values[name] for name in stated if values[name] != migrated[name]}:
                content.append(later)
        return hashlib.sha256(orjson.dumps(content, default=repr)).hexdigest()[:20]


@lru_cache(maxsize=4096)
def _epoch(start: str, end: str) -> Epoch | None:
    try:
        return Epoch.of(str(start), str(end), lenient=True)
    except UsageError:
        return None


@lru_cache(maxsize=4096)
def _formatted_times(epoch: Epoch) -> tuple[str, str]:
    return bds_time(epoch.start), bds_time(epoch.end)


def key_values(key: ChannelId) -> tuple[str, str, str, str]:
    """Return a key's values for the columns of `CHANNEL_KEY`."""
    return key.network, key.station, key.bds_channel, key.source


def dump_extra(extra: Mapping[str, Any]) -> str | None:
    return orjson.dumps(extra, option=orjson.OPT_SORT_KEYS).decode() if extra else None


def load_extra(text: object) -> dict[str, Any]:
    if not text:
        return {}
    try:
        extra = orjson.loads(str(text))
    except orjson.JSONDecodeError:
        extra = None
    if not isinstance(extra, dict):
        raise InputError("extra is not a JSON object")
    return extra


def to_column(value: float | None) -> float | None:
    """Return a float as the database will return it, which is without the sign of -0.0."""
    return None if value is None else float(value) + 0.0


def from_column(values: Values, name: str) -> float | None:
    """Read a column as a float. SQLite lets plain SQL put text in any column."""
    value = values[name]
    if value is None or type(value) is float:
        return value
    try:
        return float(value or 0)
    except ValueError:
        raise InputError(f"{name} is {str(value)[:40]!r}, not a number") from None
