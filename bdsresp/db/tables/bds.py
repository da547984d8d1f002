"""The two tables of BDS. Every column beyond the channel's codes has a default, for plain SQL."""

from sqlalchemy import UniqueConstraint, text
from sqlalchemy.orm import Mapped, mapped_column

from bdsresp.db.tables.base import (
    CHANNEL_KEY,
    EPOCH_KEY,
    NAME_CHARACTERS,
    OPTIONS,
    Base,
    Dated,
    LongBlob,
    Measure,
    Number,
    OfChannel,
    Prose,
    Units,
    string,
)


class ResponseRow(Dated, OfChannel, Base):
    __tablename__ = "Responses"
    __table_args__ = (
        UniqueConstraint(*CHANNEL_KEY, *EPOCH_KEY, "stage", "name", name="Responses_key"),
        OPTIONS,
    )

    stage: Mapped[int] = mapped_column(server_default=text("0"))
    name: Mapped[str] = string(NAME_CHARACTERS)
    type: Mapped[str | None] = string(32)
    data: Mapped[bytes | None] = mapped_column(LongBlob)
    gain: Mapped[Number]
    gainFrequency: Mapped[Number]
    stageType: Mapped[str | None] = string(32)
    decimation: Mapped[Number]
    symmetry: Mapped[str | None] = string(32)
    description: Mapped[Prose]
    measured: Mapped[bool | None] = mapped_column(server_default=text("0"))
    sampleRate: Mapped[Number]
    decimationOffset: Mapped[Number]
    decimationDelay: Mapped[Number]
    decimationCorr: Mapped[Number]
    inputUnits: Mapped[Units]
    inputUnitsDesc: Mapped[Prose]
    outputUnits: Mapped[Units]
    outputUnitsDesc: Mapped[Prose]
    normalisationFactor: Mapped[Number]
    normalisationFrequency: Mapped[Number]
    extra: Mapped[Prose]


class CalibrationRow(Dated, OfChannel, Base):
    __tablename__ = "Calibration"
    __table_args__ = (
        UniqueConstraint(*CHANNEL_KEY, *EPOCH_KEY, "name", name="Calibration_key"),
        OPTIONS,
    )

    name: Mapped[str] = string(NAME_CHARACTERS, "Main")
    samplingFrequency: Mapped[Number]
    calibrationFrequency: Mapped[Number]
    calibrationFactor: Mapped[Number]
    calibrationUnits: Mapped[Units]
    calibrationUnitsDesc: Mapped[Prose]
    rawCalibrationFrequency: Mapped[Number]
    rawCalibrationFactor: Mapped[Number]
    rawCalibrationUnits: Mapped[Units]
    depth: Mapped[Measure]
    waterLevel: Mapped[Measure]
    horizontalAngle: Mapped[Measure]
    verticalAngle: Mapped[Measure]
    reportedInSpec: Mapped[int | None]
    note: Mapped[Prose]
    extra: Mapped[Prose]
