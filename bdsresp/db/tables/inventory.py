"""Network, station and channel epochs: all that a file holds besides the response."""

from typing import Annotated

from sqlalchemy import Index, String
from sqlalchemy.orm import Mapped, mapped_column

from bdsresp.db.tables.base import (
    CHANNEL_KEY,
    EPOCH_KEY,
    OPTIONS,
    Base,
    Code,
    Dated,
    Measure,
    OfChannel,
    Prose,
)
from bdsresp.model.equipment import MAX_CHARACTERS

EquipmentText = Annotated[str | None, mapped_column(String(MAX_CHARACTERS), sort_order=2)]
_INDEXED = ("sensorModel", "sensorSerial", "dataloggerModel", "dataloggerSerial")


class NetworkRow(Dated, Base):
    __tablename__ = "Networks"
    __table_args__ = (Index("Networks_key", "network", *EPOCH_KEY), OPTIONS)

    network: Mapped[Code]
    description: Mapped[Prose]
    extra: Mapped[Prose]


class StationRow(Dated, Base):
    __tablename__ = "Stations"
    __table_args__ = (Index("Stations_key", "network", "station", *EPOCH_KEY), OPTIONS)

    network: Mapped[Code]
    station: Mapped[Code]
    latitude: Mapped[Measure]
    longitude: Mapped[Measure]
    elevation: Mapped[Measure]
    name: Mapped[Prose]
    description: Mapped[Prose]
    extra: Mapped[Prose]


class ChannelRow(Dated, OfChannel, Base):
    __tablename__ = "Channels"
    __table_args__ = (
        Index("Channels_key", *CHANNEL_KEY, *EPOCH_KEY),
        *(Index(f"Channels_{name}", name) for name in _INDEXED),
        OPTIONS,
    )

    latitude: Mapped[Measure]
    longitude: Mapped[Measure]
    elevation: Mapped[Measure]
    depth: Mapped[Measure]
    azimuth: Mapped[Measure]
    dip: Mapped[Measure]
    waterLevel: Mapped[Measure]
    sampleRate: Mapped[Measure]
    sensor: Mapped[Prose]
    description: Mapped[Prose]
    extra: Mapped[Prose]
    sensorManufacturer: Mapped[EquipmentText]
    sensorModel: Mapped[EquipmentText]
    sensorSerial: Mapped[EquipmentText]
    dataloggerManufacturer: Mapped[EquipmentText]
    dataloggerModel: Mapped[EquipmentText]
    dataloggerSerial: Mapped[EquipmentText]
