"""Users of the HTTP service, and their tokens."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, delete, exc, insert, select, update

from bdsresp.db.tables import Base
from bdsresp.db.tables.users import SessionRow, TokenRow, UserRow
from bdsresp.model.errors import ConflictError, NotFoundError, UsageError
from bdsresp.model.times import FOREVER, TimeLike, bds_time, iso_time, parse_time
from bdsresp.store.arguments import storable
from bdsresp.store.auth import credentials
from bdsresp.store.context import Context
from bdsresp.store.retry import retried

# No colon, which ends the name in HTTP's Basic scheme.
USER_NAME = re.compile(r"\w[\w.@-]{0,63}")
_LABEL_CHARACTERS = 255


@dataclass(frozen=True)
class Token:
    """What is known of a token. The token itself is shown once, when it is made."""

    id: int
    label: str
    created: datetime
    expires: datetime | None

    def as_json(self) -> dict[str, Any]:
        expires = self.expires and iso_time(self.expires)
        return vars(self) | {"created": iso_time(self.created), "expires": expires}


@dataclass(frozen=True)
class User:
    name: str
    role: str
    has_password: bool
    created: datetime
    tokens: tuple[Token, ...]

    def as_json(self) -> dict[str, Any]:
        tokens = [token.as_json() for token in self.tokens]
        return vars(self) | {"created": iso_time(self.created), "tokens": tokens}


def add_user(
    context: Context, name: str, *, role: str = "read", password: str | None = None
) -> None:
    """Add a user."""
    if not USER_NAME.fullmatch(name):
        raise UsageError("a user's name has up to 64 letters, digits and the signs _ . @ -")
    row = {
        "name": name,
        "role": credentials.checked_role(role),
        "passwordHash": None if password is None else credentials.hash_password(password),
        "created": credentials.now(),
    }

    def add(connection: Connection) -> None:
        try:
            connection.execute(insert(UserRow).values(row))
        except exc.IntegrityError:
            raise ConflictError(f"there is a user {name} already") from None

    context.database.create()
    context.database.committing(add, lambda connection, _: has_row(connection, UserRow, **row))


@retried
def users(context: Context) -> list[User]:
    """List the users by name, with their tokens."""
    with context.database.reading() as connection:
        people = connection.execute(select(UserRow).order_by(UserRow.name)).all()
        tokens = connection.execute(select(TokenRow).order_by(TokenRow.id)).all()
    return [
        User(
            row.name,
            row.role,
            row.passwordHash is not None,
            parse_time(row.created),
            tuple(_token(each) for each in tokens if each.userId == row.id),
        )
        for row in people
    ]


def set_user(
    context: Context,
    name: str,
    *,
    role: str | None = None,
    password: str | None = None,
    keep_admin: bool = False,
) -> None:
    """Change a user's role or password. For `keep_admin`, see `remove_user`."""
    values = {}
    if role is not None:
        values["role"] = credentials.checked_role(role)
    if password is not None:
        values["passwordHash"] = credentials.hash_password(password)
    if not values:
        raise UsageError("give a role or a password")

    def change(connection: Connection) -> None:
        if keep_admin and role not in (None, "admin"):
            _refuse_last_admin(connection, name)
        id = _user_id(connection, name)
        connection.execute(update(UserRow).where(UserRow.id == id).values(values))
        if password is not None:
            connection.execute(delete(SessionRow).where(SessionRow.userId == id))

    context.database.committing(
        change, lambda connection, _: has_row(connection, UserRow, name=name, **values)
    )


def remove_user(context: Context, name: str, *, keep_admin: bool = False) -> None:
    """Remove a user, with their tokens and sessions. The history keeps their name.

    `keep_admin` refuses to take away the last admin who can log in. The pages need it, since only
    someone with access to the database could then make another.
    """

    def remove(connection: Connection) -> int:
        if keep_admin:
            _refuse_last_admin(connection, name)
        id = _user_id(connection, name)
        connection.execute(delete(SessionRow).where(SessionRow.userId == id))
        connection.execute(delete(TokenRow).where(TokenRow.userId == id))
        connection.execute(delete(UserRow).where(UserRow.id == id))
        return id

    context.database.committing(
        remove, lambda connection, id: not has_row(connection, UserRow, id=id)
    )


def add_token(
    context: Context, name: str, *, label: str = "", expires: TimeLike | None = None
) -> str:
    """Return a new bearer token. Only its hash is stored."""
    if len(label) > _LABEL_CHARACTERS:
        raise UsageError(f"a token's label has up to {_LABEL_CHARACTERS} characters")
    token = f"bdsresp_{credentials.new_secret()}"
    row = {
        "digest": credentials.digest(token),
        "label": storable(label),
        "created": credentials.now(),
        "expires": bds_time(FOREVER if expires is None else parse_time(expires)),
    }
    if row["expires"] <= row["created"]:
        raise UsageError(f"the token would have expired already, at {expires}")

    def add(connection: Connection) -> None:
        connection.execute(insert(TokenRow).values(userId=_user_id(connection, name), **row))

    context.database.committing(
        add, lambda connection, _: has_row(connection, TokenRow, digest=row["digest"])
    )
    return token


def revoke_token(context: Context, name: str, id: int) -> None:
    """Revoke a token."""

    def revoke(connection: Connection) -> None:
        theirs = select(TokenRow.id).where(TokenRow.userId == _user_id(connection, name))
        if id not in connection.scalars(theirs).all():
            raise NotFoundError(f"{name} has no token {id}: see `bdsresp user list`")
        connection.execute(delete(TokenRow).where(TokenRow.id == id))

    context.database.committing(
        revoke, lambda connection, _: not has_row(connection, TokenRow, id=id)
    )


def has_row(connection: Connection, table: type[Base], **values: object) -> bool:
    """Return whether a row has these values, once any commit that is under way has ended."""
    query = select(table).filter_by(**values).with_for_update()
    return connection.execute(query).first() is not None


def _refuse_last_admin(connection: Connection, name: str) -> None:
    # The lock keeps two admins from removing each other at once.
    everyone = connection.execute(select(UserRow).order_by(UserRow.id).with_for_update()).all()
    admins = [row.id for row in everyone if row.role == "admin" and row.passwordHash is not None]
    if admins == [_user_id(connection, name)]:
        raise ConflictError(
            f"{name} is the last admin who can log in: first give another user the role admin "
            "and a password"
        )


def _user_id(connection: Connection, name: str) -> int:
    # The lock keeps a token from outliving a user who is removed meanwhile.
    named = select(UserRow.id).where(UserRow.name == name).with_for_update()
    id = connection.scalar(named) if USER_NAME.fullmatch(name) else None
    if id is None:
        raise NotFoundError(f"there is no user {name[:64]!r}: see `bdsresp user list`")
    return id


def _token(row: Any) -> Token:
    expires = parse_time(row.expires)
    return Token(row.id, row.label, parse_time(row.created), expires if expires < FOREVER else None)
