"""The BDS tables, the inventory and the change log."""

from typing import Any

import sqlalchemy as sa
from alembic import op

from bdsresp.db import time_index
from bdsresp.db.tables.base import (
    OPTIONS,
    LongBlob,
    LongText,
    Now,
    NowOnUpdate,
    Timestamp,
    touch_trigger,
)

revision = "0001"
down_revision = None

KEY = ("network", "station", "channel", "source")
EPOCH = ("startTime", "endTime")
ZERO = sa.text("0")


def required(name: str, type: Any, default: Any = None) -> sa.Column:
    return sa.Column(name, type, nullable=False, server_default=default)


def short(name: str, length: int) -> sa.Column:
    return sa.Column(name, sa.String(length), server_default="")


def numbers(*names: str) -> list[sa.Column]:
    return [sa.Column(name, sa.Double, server_default=ZERO) for name in names]


def measures(*names: str) -> list[sa.Column]:
    return [sa.Column(name, sa.Double) for name in names]


def prose(*names: str) -> list[sa.Column]:
    return [sa.Column(name, LongText) for name in names]


def codes() -> list[sa.Column]:
    return [
        required("network", sa.String(64)),
        required("station", sa.String(64)),
        required("channel", sa.String(192)),
        required("source", sa.String(64), "Main"),
    ]


def dated(name: str, *items: Any) -> None:
    op.create_table(
        name,
        sa.Column("id", sa.Integer, primary_key=True),
        required("startTime", sa.String(32), "1900-01-01T00:00:00.000000"),
        required("endTime", sa.String(32), "8000-01-01T00:00:00.000000"),
        *items,
        sa.Column("changeId", sa.Integer),
        required("lastUpdate", Timestamp, NowOnUpdate()),
        **OPTIONS,
    )
    dialect = op.get_context().dialect.name
    if dialect == "sqlite":
        op.execute(touch_trigger(name).replace(":", r"\:"))
    if name in ("Responses", "Calibration", "Channels"):
        op.execute(time_index.index_statement(name, dialect).replace(":", r"\:"))


def upgrade() -> None:
    dated(
        "Responses",
        *codes(),
        required("stage", sa.Integer, ZERO),
        required("name", sa.String(128), ""),
        short("type", 32),
        sa.Column("data", LongBlob),
        *numbers("gain", "gainFrequency"),
        short("stageType", 32),
        *numbers("decimation"),
        short("symmetry", 32),
        *prose("description"),
        sa.Column("measured", sa.Boolean, server_default=ZERO),
        *numbers("sampleRate", "decimationOffset", "decimationDelay", "decimationCorr"),
        short("inputUnits", 255),
        *prose("inputUnitsDesc"),
        short("outputUnits", 255),
        *prose("outputUnitsDesc"),
        *numbers("normalisationFactor", "normalisationFrequency"),
        *prose("extra"),
        sa.UniqueConstraint(*KEY, *EPOCH, "stage", "name", name="Responses_key"),
    )
    dated(
        "Calibration",
        *codes(),
        required("name", sa.String(128), "Main"),
        *numbers("samplingFrequency", "calibrationFrequency", "calibrationFactor"),
        short("calibrationUnits", 255),
        *prose("calibrationUnitsDesc"),
        *numbers("rawCalibrationFrequency", "rawCalibrationFactor"),
        short("rawCalibrationUnits", 255),
        *measures("depth", "waterLevel", "horizontalAngle", "verticalAngle"),
        sa.UniqueConstraint(*KEY, *EPOCH, "name", name="Calibration_key"),
    )
    dated("Networks", *codes()[:1], *prose("description", "extra"))
    op.create_index("Networks_key", "Networks", ["network", *EPOCH])
    dated(
        "Stations",
        *codes()[:2],
        *measures("latitude", "longitude", "elevation"),
        *prose("name", "description", "extra"),
    )
    op.create_index("Stations_key", "Stations", ["network", "station", *EPOCH])
    dated(
        "Channels",
        *codes(),
        *measures("latitude", "longitude", "elevation", "depth", "azimuth", "dip"),
        *measures("waterLevel", "sampleRate"),
        *prose("sensor", "description", "extra"),
    )
    op.create_index("Channels_key", "Channels", [*KEY, *EPOCH])

    op.create_table(
        "Changes",
        sa.Column("id", sa.Integer, primary_key=True),
        required("time", Timestamp, Now()),
        *prose("user"),
        required("action", sa.String(64)),
        *prose("message", "summary", "sourceFile", "job"),
        sa.Column("undoes", sa.Integer),
        required("token", sa.String(32)),
        sa.UniqueConstraint("token", name="Changes_token"),
        **OPTIONS,
    )
    op.create_index("Changes_time", "Changes", ["time"])
    op.create_table(
        "ChangeItems",
        required("changeId", sa.Integer),
        *codes(),
        required("added", LongText),
        sa.PrimaryKeyConstraint("changeId", *KEY),
        **OPTIONS,
    )
    op.create_index("ChangeItems_channel", "ChangeItems", list(KEY))
    op.create_table(
        "Superseded",
        sa.Column("id", sa.Integer, primary_key=True),
        *codes(),
        required("tableName", sa.String(32)),
        required("rowId", sa.Integer),
        required("startTime", sa.String(32)),
        required("endTime", sa.String(32)),
        sa.Column("addedBy", sa.Integer),
        required("removedBy", sa.Integer),
        required("rowUpdated", sa.String(32)),
        required("content", LongText),
        **OPTIONS,
    )
    op.create_index("Superseded_channel", "Superseded", [*KEY, "removedBy"])
    op.create_index("Superseded_change", "Superseded", ["removedBy"])
    op.create_table(
        "Revisions",
        *codes(),
        required("revision", sa.Integer),
        sa.PrimaryKeyConstraint(*KEY),
        **OPTIONS,
    )


def downgrade() -> None:
    raise NotImplementedError("going back past the first schema would delete everything")
