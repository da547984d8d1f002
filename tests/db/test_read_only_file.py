"""A SQLite store that this user may only read."""

import io
import os
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

import bdsresp
from bdsresp.db.repository import Repository
from tests.samples import channel_xml, spans, xml

NOBODY = 65534


@pytest.fixture
def path():
    """A store outside pytest's folders, which only their owner may enter."""
    with tempfile.TemporaryDirectory(prefix="read only #") as folder:
        path = Path(folder) / "store.db"
        with bdsresp.connect(path) as store:
            store.import_files(xml(channel_xml()))
            # This loads the modules, which another user may not be able to read.
            spans(store), store.backup(io.BytesIO()), store.close_epoch("XX.STA..BHZ", "2030-01-01")
        yield path


@contextmanager
def acting_as(user):
    """Root may write anywhere, so it becomes another user. Others stay as they are."""
    before = os.geteuid()
    if os.getuid() == 0:
        os.seteuid(user)
    try:
        yield
    finally:
        os.seteuid(before)


@pytest.mark.parametrize("folder_mode", [0o555, 0o777])
def test_it_is_listed_and_backed_up_and_left_as_it_was(path, folder_mode):
    path.chmod(0o444)
    path.parent.chmod(folder_mode)
    with acting_as(NOBODY), bdsresp.connect(path, user="reader") as store:
        assert spans(store) == [("2020-01-01", "2030-01-01", 100_000)]
        assert store.backup(io.BytesIO()).rows["Changes"] == 2
        with pytest.raises(bdsresp.DatabaseError, match="readonly"):
            store.close_epoch("XX.STA..BHZ", "2022-01-01")
    assert list(path.parent.iterdir()) == [path]


def test_a_read_starts_over_if_the_owner_writes_meanwhile(path, monkeypatch):
    keys, calls = Repository.keys, []

    def interrupted(*arguments):
        calls.append(keys(*arguments))
        if len(calls) == 1:
            with acting_as(0):
                path.chmod(0o644)
                with bdsresp.connect(path) as owner:
                    owner.import_files(xml(channel_xml(code="BHN")))
        return calls[0 if len(calls) == 1 else -1]

    path.chmod(0o444)
    path.parent.chmod(0o755)
    monkeypatch.setattr(Repository, "keys", interrupted)
    with acting_as(NOBODY), bdsresp.connect(path, user="reader") as store:
        assert [each.id.channel for each in store.epochs()] == ["BHN", "BHZ"]
