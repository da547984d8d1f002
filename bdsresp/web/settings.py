"""How a service was started, and its limits."""

import ipaddress
from dataclasses import dataclass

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
    """`host` is the address that the service listens on."""

    host: str = "127.0.0.1"
    public_read: bool = False
    upload_bytes: int = 128 * MIB

    @property
    def decompressed_bytes(self) -> int:
        return 4 * self.upload_bytes


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() in ("localhost", "localhost.")
