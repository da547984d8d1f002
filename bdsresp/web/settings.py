"""The service's settings and limits."""

import ipaddress
import re
from collections.abc import Sequence
from dataclasses import dataclass

from bdsresp.model.errors import UsageError
from bdsresp.model.terms import option

MIB = 2**20

# Any request body but an upload. The largest stage that the model allows fits.
BODY_BYTES = 16 * MIB
FREQUENCIES = 10_000
SELECTION_LINES = 10_000
WILDCARD_LINES = 1_000
CODES = 2_000
SELECTION_BYTES = MIB
SELECTIONS = 100
PAGE_ITEMS = 1_000


@dataclass(frozen=True)
class Settings:
    """The service's settings. `host` is the address that the service listens on.

    `path_prefix` is empty or such as `/metadata`. `cors_origins` are the other sites whose scripts
    may call the API and the FDSN services.
    """

    host: str = "127.0.0.1"
    public_read: bool = False
    upload_bytes: int = 128 * MIB
    path_prefix: str = ""
    cors_origins: Sequence[str] = ()

    @property
    def decompressed_bytes(self) -> int:
        return 4 * self.upload_bytes


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() in ("localhost", "localhost.")


def parse_prefix(text: str) -> str:
    """Return a path with a slash in front and none behind, or nothing for the root."""
    prefix = f"/{text.strip('/')}".rstrip("/")
    if not re.fullmatch(r"(/[\w~-][\w.~-]*)*", prefix, re.ASCII):
        raise UsageError(f"{option('path_prefix')} takes a path such as /metadata, not {text!r}")
    return prefix


def parse_origin(text: str) -> str:
    """Return an origin as browsers send it: in small letters, with no default port."""
    origin = text.strip().lower().removesuffix("/")
    if not re.fullmatch(r"\*|https?://([\w.-]+|\[[0-9a-f:.]+\])(:\d+)?", origin, re.ASCII):
        raise UsageError(
            f"{option('cors_origin')} takes a scheme and host with no path, such as "
            f"https://gui.example.org, not {text!r}"
        )
    return origin.removesuffix(":443" if origin.startswith("https:") else ":80")
