"""Network, station and channel epochs: all that a file says besides the response."""

from sqlalchemy import Index
from sqlalchemy.orm import Mapped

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
    __table_args__ = (Index("Channels_key", *CHANNEL_KEY, *EPOCH_KEY), OPTIONS)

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
