"""Creating and upgrading the database."""

from bdsresp.db import schema
from bdsresp.store.base import StoreBase


class Administering(StoreBase):
    def init(self) -> bool:
        """Create the database and its tables, and say whether they were missing."""
        return self._database.create()

    def upgrade(self) -> tuple[str | None, str]:
        """Run the migrations that are due. Gives the schema's version before and after."""
        self._database.require_file()
        with self._database.connection() as connection:
            return schema.upgrade(connection, str(self))
