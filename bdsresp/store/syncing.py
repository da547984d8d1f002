"""Scheduled imports."""

from bdsresp.store.base import StoreBase


class Syncing(StoreBase):
    pass
