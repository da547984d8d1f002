"""Users of the HTTP service."""

from bdsresp.store.base import StoreBase


class Users(StoreBase):
    pass
