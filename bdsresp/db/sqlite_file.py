"""Opening a SQLite file, also one that this user may only read."""

import os
from operator import methodcaller
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, event

_STAMP = "bdsresp file stamp"


def open_engine(url: URL, timeout: float) -> Engine:
    path = Path(url.database or "")
    # The driver's own transactions begin too late, so `Database` begins them.
    arguments: dict[str, Any] = {"isolation_level": None, "timeout": timeout}
    if os.path.exists(path) and not (_is_writable(path) and _is_writable(path.resolve().parent)):
        engine = create_engine(url, connect_args=arguments, poolclass=NullPool)

        @event.listens_for(engine, "do_connect")
        def connect(dialect: Any, record: Any, _: object, options: dict[str, Any]) -> Any:
            # A reader needs the write-ahead log's files, and must not or cannot create them. If no
            # writer has them open, the file is whole, and can be read without locks.
            log = f"{path.resolve()}-wal"
            if os.path.exists(log) and (os.path.getsize(log) or os.path.exists(f"{log[:-3]}shm")):
                return None
            record.info[_STAMP] = _stamp(path)
            return dialect.connect(f"{path.as_uri()}?immutable=1", **options | {"uri": True})

    else:
        engine = create_engine(url, connect_args=arguments, max_overflow=64)
    event.listen(engine, "connect", _tolerate_bad_text)
    return engine


def changed_while_unlocked(connection: Connection, path: Path) -> bool:
    """Return whether the file was opened without locks, and its owner has written to it since."""
    stamp = None if connection.invalidated else connection.info.get(_STAMP)
    return stamp is not None and stamp != _stamp(path)


def _is_writable(path: Path) -> bool:
    return os.access(path, os.W_OK, effective_ids=os.access in os.supports_effective_ids)


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_mtime_ns, status.st_size


def _tolerate_bad_text(connection: Any, _: object) -> None:
    """Decode invalid UTF-8 with replacement characters.

    Plain SQL from a Latin-1 terminal must not stop other channels from being read.
    """
    connection.text_factory = methodcaller("decode", "utf-8", "replace")
