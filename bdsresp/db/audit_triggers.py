"""The SQL of the triggers that record plain statements as changes. It is derived from the models.

A statement becomes a row of `Changes`, with rows in `ChangeItems` and `Superseded` like any other
change. SQL cannot work out their digests and JSON, so those columns refer to the shadow tables.
"""

import hashlib
from abc import ABC, abstractmethod
from functools import cache
from typing import NamedTuple

from sqlalchemy import String

from bdsresp.db.rows import KEY_COLUMNS, VALUE_COLUMNS
from bdsresp.db.tables.audit import ACTION, REFERENCE, SHADOWS
from bdsresp.db.tables.base import CHANNEL_KEY, EPOCH_KEY
from bdsresp.model.identity import MAIN

PREFIX = "bdsresp_audit_"
_KEY = ", ".join(CHANNEL_KEY)


class Trigger(NamedTuple):
    table: str
    event: str
    body: str

    @property
    def name(self) -> str:
        """The trigger's name.

        It ends in a digest of the body, so that an outdated trigger shows by its name.
        """
        digest = hashlib.sha256(self.body.encode()).hexdigest()[:8]
        return f"{PREFIX}{self.table}_{self.event.replace(' ', '_')}_{digest}".lower()

    @property
    def sql(self) -> str:
        return f"CREATE TRIGGER {self.name} {self.event} ON `{self.table}` FOR EACH ROW {self.body}"


@cache
def triggers(dialect: str) -> list[Trigger]:
    writer = _SQLite if dialect == "sqlite" else _MySQL
    return [trigger for table in SHADOWS for trigger in writer(table).triggers()]


class _Writer(ABC):
    """The statements that both engines share, for one table. A `row` is OLD or NEW."""

    on_duplicate_item: str

    def __init__(self, table: str) -> None:
        self.table, self.shadow = table, SHADOWS[table]
        self.content = (*KEY_COLUMNS[table], *EPOCH_KEY, *VALUE_COLUMNS[table])

    @abstractmethod
    def reference(self) -> str:
        """Return the reference to the row last put in the shadow."""

    @abstractmethod
    def updated(self) -> str:
        """Return the old row's `lastUpdate`, in UTC."""

    def removal(self, change: str) -> list[str]:
        return [
            self._copy("OLD", "OLD.changeId"),
            f"INSERT INTO Superseded ({_KEY}, tableName, rowId, startTime, endTime, addedBy, "
            f"removedBy, rowUpdated, content) VALUES ({self._key('OLD')}, '{self.table}', OLD.id, "
            f"OLD.startTime, OLD.endTime, OLD.changeId, {change}, {self.updated()}, "
            f"{self.reference()})",
            self._item("OLD", change, "''"),
        ]

    def addition(self, change: str) -> list[str]:
        return [self._copy("NEW", change), self._item("NEW", change, self.reference())]

    def _copy(self, row: str, change: str) -> str:
        names = ("id", *self.content)
        columns = ", ".join(f"`{name}`" for name in names)
        values = ", ".join(f"{row}.`{name}`" for name in names)
        return f"INSERT INTO {self.shadow.name} (changeId, {columns}) VALUES ({change}, {values})"

    def _item(self, row: str, change: str, added: str) -> str:
        return (
            f"INSERT INTO ChangeItems (changeId, {_KEY}, added) "
            f"VALUES ({change}, {self._key(row)}, {added}) {self.on_duplicate_item.format(added)}"
        )

    def _key(self, row: str) -> str:
        """Return the codes as bdsresp writes them: unpadded, and `BHZ` for `BHZ_`."""
        codes = {"station": "''", "channel": "''", "source": f"'{MAIN}'"}
        codes |= {name: f"RTRIM({row}.{name})" for name in KEY_COLUMNS[self.table]}
        if "channel" in KEY_COLUMNS[self.table]:
            code = codes["channel"]
            is_blank = f"SUBSTR({code}, INSTR({code}, '_')) = '_'"
            codes["channel"] = f"CASE WHEN {is_blank} THEN REPLACE({code}, '_', '') ELSE {code} END"
        return ", ".join(codes[name] for name in CHANNEL_KEY)


class _MySQL(_Writer):
    """Writes the triggers for MySQL.

    The clock is constant during a statement, which tells its rows from the next one's.
    """

    on_duplicate_item = "ON DUPLICATE KEY UPDATE added = CONCAT(added, ' ', {})"

    def triggers(self) -> list[Trigger]:
        plain = "@bdsresp_session IS NULL"
        changed = f"{plain} AND NOT ({' AND '.join(map(self._is_same, self.content))})"
        stamp, new = "SET NEW.changeId = @bdsresp_change", "NEW.changeId"
        steps = {
            "BEFORE INSERT": (plain, [self._entry("INSERT"), stamp]),
            "AFTER INSERT": (plain, self.addition(new)),
            "BEFORE UPDATE": (changed, [self._entry("UPDATE"), stamp]),
            "AFTER UPDATE": (changed, [*self.removal(new), *self.addition(new)]),
            "AFTER DELETE": (plain, [self._entry("DELETE"), *self.removal("@bdsresp_change")]),
        }
        return [
            Trigger(self.table, event, f"BEGIN IF {when} THEN {'; '.join(body)}; END IF; END")
            for event, (when, body) in steps.items()
        ]

    def reference(self) -> str:
        return f"CONCAT('{self.table}{REFERENCE}', LAST_INSERT_ID())"

    def updated(self) -> str:
        seconds = "COALESCE(UNIX_TIMESTAMP(OLD.lastUpdate), 0)"
        return f"TIMESTAMPADD(MICROSECOND, {seconds} * 1000000, TIMESTAMP '1970-01-01 00:00:00')"

    def _is_same(self, name: str) -> str:
        """Compare text as bytes, since the collation ignores trailing spaces."""
        is_text = isinstance(self.shadow.c[name].type, String)
        form = "CAST({}.`{}` AS BINARY)" if is_text else "{}.`{}`"
        return f"{form.format('OLD', name)} <=> {form.format('NEW', name)}"

    def _entry(self, verb: str) -> str:
        """Begin a change for a new statement, or if the row is from a change that began later."""
        after = "0" if verb == "INSERT" else "COALESCE(OLD.changeId, 0)"
        return (
            f"IF (@bdsresp_time = @@timestamp AND @bdsresp_change > {after}) IS NOT TRUE THEN "
            "INSERT INTO Changes (user, action, message, summary, token) "
            f"VALUES (USER(), '{ACTION}', @bdsresp_message, '{verb} on {self.table}', "
            "REPLACE(UUID(), '-', '')); "
            "SET @bdsresp_change = LAST_INSERT_ID(), @bdsresp_time = @@timestamp; END IF"
        )


class _SQLite(_Writer):
    """Writes the triggers for SQLite. With one writer at a time, the change under way is the last.

    That change is bdsresp's own if it has no summary yet. The clock is constant during a statement.
    """

    on_duplicate_item = f"ON CONFLICT (changeId, {_KEY}) DO UPDATE SET added = added || ' ' || {{}}"
    _LAST = "(SELECT max(id) FROM Changes)"

    def triggers(self) -> list[Trigger]:
        last = self._LAST
        plain = f"NOT EXISTS (SELECT 1 FROM Changes WHERE id = {last} AND summary IS NULL)"
        differences = (f"OLD.`{name}` IS NOT NEW.`{name}`" for name in self.content)
        changed = f"{plain} AND ({' OR '.join(differences)})"
        stamp = f"UPDATE `{self.table}` SET changeId = {last} WHERE id = NEW.id"
        steps = {
            "INSERT": (plain, [*self.addition(last), stamp]),
            "UPDATE": (changed, [*self.removal(last), *self.addition(last), stamp]),
            "DELETE": (plain, self.removal(last)),
        }
        return [
            Trigger(
                self.table,
                f"AFTER {verb}",
                f"WHEN {when} BEGIN {'; '.join([self._entry(verb), *body])}; END",
            )
            for verb, (when, body) in steps.items()
        ]

    def reference(self) -> str:
        return f"'{self.table}{REFERENCE}' || (SELECT max(auditId) FROM {self.shadow.name})"

    def updated(self) -> str:
        return "OLD.lastUpdate"

    def _entry(self, verb: str) -> str:
        after = "0" if verb == "INSERT" else "coalesce(OLD.changeId, 0)"
        summary = f"'{verb} on {self.table}'"
        return (
            "INSERT INTO Changes (user, action, summary, token) "
            f"SELECT 'plain SQL', '{ACTION}', {summary}, lower(hex(randomblob(16))) "
            f"WHERE NOT EXISTS (SELECT 1 FROM Changes WHERE id = {self._LAST} AND id > {after} "
            f"AND summary = {summary} AND time = strftime('%Y-%m-%d %H:%M:%f', 'now'))"
        )
