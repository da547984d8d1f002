"""The ORM models. `migrations/` builds the same schema, and a test holds the two together."""

from bdsresp.db.tables import bds, checks, history, inventory, sync, users
from bdsresp.db.tables.base import Base

__all__ = ["Base", "bds", "checks", "history", "inventory", "sync", "users"]
