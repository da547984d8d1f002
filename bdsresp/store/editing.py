"""Edits of calibrations, stages, epochs and sites."""

from bdsresp.store.base import StoreBase


class Editing(StoreBase):
    pass
