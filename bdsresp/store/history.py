"""The change log, and undoing a change."""

from bdsresp.store.base import StoreBase


class History(StoreBase):
    pass
