"""Authentication for the HTTP service: by password, by token, or by a browser's session.

All of it is in the database, so that any process may answer any request.
"""

import hmac
import math
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from sqlalchemy import Connection, delete, insert, select

from bdsresp.db.tables.users import AttemptRow, SessionRow, TokenRow, UserRow
from bdsresp.model.errors import Error
from bdsresp.model.times import parse_time
from bdsresp.store.auth import credentials
from bdsresp.store.auth.credentials import Principal, digest, now
from bdsresp.store.auth.users import USER_NAME, has_row
from bdsresp.store.context import Context
from bdsresp.store.retry import retried

SESSION_LIFE = timedelta(hours=12)
THROTTLE_WINDOW = timedelta(minutes=15)
# Failures allowed in that window. The second is higher so that one stranger cannot lock a user out.
FAILURES_OF_NAME_AT_ADDRESS = 5
FAILURES_OF_NAME_OR_ADDRESS = 50


class LoginError(Error):
    """The name, password or token is wrong, or there is none."""

    code = "unauthenticated"


class ThrottledError(LoginError):
    """There were too many failures. No password is tried for `seconds`."""

    code = "throttled"
    seconds = 0


@dataclass(frozen=True)
class Session:
    """A browser's log-in. `secret` is the cookie's value."""

    user: Principal
    secret: str = field(repr=False)

    @property
    def csrf_token(self) -> str:
        return digest(f"csrf {self.secret}")

    def accepts(self, csrf_token: str) -> bool:
        return hmac.compare_digest(digest(csrf_token), digest(self.csrf_token))


def log_in(context: Context, name: str, password: str, address: str) -> Session:
    """Check a password and open a session.

    `address` is the client's. Raises LoginError, or its subclass ThrottledError.
    """
    row = _verified(context, name, password, address)
    secret = credentials.new_secret()

    def begin(connection: Connection) -> None:
        connection.execute(delete(SessionRow).where(SessionRow.expires < now()))
        values = {"userId": row.id, "digest": digest(secret), "expires": now(SESSION_LIFE)}
        connection.execute(insert(SessionRow).values(values))

    context.database.committing(
        begin, lambda connection, _: has_row(connection, SessionRow, digest=digest(secret))
    )
    return Session(Principal(row.name, row.role), secret)


def find_session(context: Context, secret: str) -> Session | None:
    user = _holder(context, SessionRow, secret)
    return Session(user, secret) if user else None


def log_out(context: Context, secret: str) -> None:
    ended = delete(SessionRow).where(SessionRow.digest == digest(secret))
    context.database.committing(lambda connection: connection.execute(ended))


def by_token(context: Context, token: str) -> Principal:
    if user := _holder(context, TokenRow, token):
        return user
    raise LoginError("the token is unknown, revoked or expired")


def by_password(context: Context, name: str, password: str, address: str) -> Principal:
    row = _verified(context, name, password, address)
    return Principal(row.name, row.role)


@retried
def _holder(context: Context, table: type[TokenRow | SessionRow], secret: str) -> Principal | None:
    query = select(UserRow.name, UserRow.role).join(table, table.userId == UserRow.id)
    query = query.where(table.digest == digest(secret), table.expires > now())
    with context.database.reading() as connection:
        row = connection.execute(query).first()
    return Principal(*row) if row else None


def _verified(context: Context, name: str, password: str, address: str) -> Any:
    who = {"nameDigest": digest(name), "address": address[:64]}
    _refuse_if_throttled(context, who)

    # The attempt counts as a failure until it succeeds, so that many at once gain nothing.
    def record(connection: Connection) -> Any:
        connection.execute(delete(AttemptRow).where(AttemptRow.time < now(-THROTTLE_WINDOW)))
        return connection.execute(insert(AttemptRow).values(time=now(), **who)).lastrowid

    attempt = context.database.committing(
        record, lambda connection, id: has_row(connection, AttemptRow, id=id, **who)
    )
    try:
        _refuse_if_throttled(context, who, attempt)
    except ThrottledError:
        _forget(context, id=attempt)
        raise
    with context.database.reading() as connection:
        named = select(UserRow).where(UserRow.name == name)
        row = connection.execute(named).first() if USER_NAME.fullmatch(name) else None
    if not credentials.password_matches(row.passwordHash if row else None, password):
        raise LoginError("the name or the password is wrong")
    _forget(context, **who)
    return row


def _forget(context: Context, **which: object) -> None:
    context.database.committing(
        lambda connection: connection.execute(delete(AttemptRow).filter_by(**which))
    )


@retried
def _refuse_if_throttled(context: Context, who: dict[str, str], own: int = 0) -> None:
    named, placed = AttemptRow.nameDigest == who["nameDigest"], AttemptRow.address == who["address"]
    recent = select(AttemptRow.time, named, placed).where(
        named | placed, AttemptRow.time >= now(-THROTTLE_WINDOW), AttemptRow.id != own
    )
    with context.database.reading() as connection:
        rows = connection.execute(recent.order_by(AttemptRow.time.desc())).all()
    counts = (
        ([time for time, name, place in rows if name and place], FAILURES_OF_NAME_AT_ADDRESS),
        ([time for time, name, _ in rows if name], FAILURES_OF_NAME_OR_ADDRESS),
        ([time for time, _, place in rows if place], FAILURES_OF_NAME_OR_ADDRESS),
    )
    if blocking := [times[limit - 1] for times, limit in counts if len(times) >= limit]:
        wait = parse_time(max(blocking)) + THROTTLE_WINDOW - parse_time("now")
        seconds = max(1, math.ceil(wait.total_seconds()))
        error = ThrottledError(f"too many failed log-ins: wait {math.ceil(seconds / 60)} min")
        error.seconds = seconds
        raise error
