"""The ORM models. `migrations/` builds the same schema, and a test holds the two together."""

from bdsresp.db.tables.base import Base
from bdsresp.db.tables.bds import CalibrationRow, ResponseRow
from bdsresp.db.tables.history import ChangeItemRow, ChangeRow, RevisionRow, SupersededRow
from bdsresp.db.tables.inventory import ChannelRow, NetworkRow, StationRow

__all__ = [
    "Base",
    "CalibrationRow",
    "ChangeItemRow",
    "ChangeRow",
    "ChannelRow",
    "NetworkRow",
    "ResponseRow",
    "RevisionRow",
    "StationRow",
    "SupersededRow",
]
