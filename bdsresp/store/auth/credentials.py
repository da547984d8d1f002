"""Roles, and the hashing of passwords and tokens."""

import hashlib
import secrets
import threading
import unicodedata
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache
from typing import Literal

from bdsresp.model.errors import UsageError
from bdsresp.model.times import bds_time

Role = Literal["read", "import", "admin"]
# Each may do all that the one before it may.
ROLES: tuple[Role, ...] = ("read", "import", "admin")

_PASSWORD_CHARACTERS = range(8, 1025)
# Argon2 takes 64 MiB for each hash under way.
_HASHING = threading.BoundedSemaphore(2)


@dataclass(frozen=True)
class Principal:
    """An authenticated user."""

    name: str
    role: str

    def may(self, role: Role) -> bool:
        return self.role in ROLES[ROLES.index(role) :]


def checked_role(role: str) -> str:
    if role not in ROLES:
        raise UsageError(f"{role[:40]!r} is not a role: choose read, import or admin")
    return role


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def digest(secret: str) -> str:
    """Hash a secret. A quick hash is enough for 256 random bits."""
    return hashlib.sha256(secret.encode("utf-8", "replace")).hexdigest()


def hash_password(password: str) -> str:
    from argon2 import PasswordHasher

    if len(password) not in _PASSWORD_CHARACTERS:
        raise UsageError("a password has from 8 to 1024 characters")
    with _HASHING:
        return PasswordHasher().hash(_encoded(password))


def password_matches(stored: str | None, password: str) -> bool:
    """Return whether a password matches the stored hash.

    It takes as long without a stored hash, so that timing does not reveal which names exist.
    """
    from argon2 import PasswordHasher, exceptions

    against = stored or _decoy()
    try:
        with _HASHING:
            return PasswordHasher().verify(against, _encoded(password)) and bool(stored)
    except (exceptions.VerificationError, exceptions.InvalidHashError):
        return False


def now(later: timedelta = timedelta()) -> str:
    return bds_time(datetime.now(UTC) + later)


def _encoded(password: str) -> bytes:
    # Terminals and browsers compose accents differently.
    return unicodedata.normalize("NFKC", password).encode("utf-8", "surrogatepass")


@cache
def _decoy() -> str:
    return hash_password(new_secret())
