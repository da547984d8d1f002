"""The name of a channel."""

from typing import NamedTuple

from bdsresp.model.errors import UsageError

MAIN = "Main"


class ChannelId(NamedTuple):
    """A channel's codes. A reader leaves empty what its file does not state.

    With no channel code it names a station, and with no station code a network.
    """

    network: str = ""
    station: str = ""
    location: str = ""
    channel: str = ""
    source: str = MAIN

    @classmethod
    def from_bds(cls, network: str, station: str, channel: str, source: str) -> "ChannelId":
        """Read the key columns. Trailing spaces are no part of a code, as in MySQL."""
        network, station, channel, source = (
            str(each).rstrip(" ") for each in (network, station, channel, source)
        )
        code, _, location = channel.partition("_")
        return cls(network, station, location, code.replace("%5F", "_"), source)

    @classmethod
    def parse(cls, text: str) -> "ChannelId":
        """Read a whole id: `NET.STA.LOC.CHA[:SOURCE]` or `NET:STA:CHA[_LOC][:SOURCE]`."""
        stated = parse_fields(text)
        if not {"network", "station", "channel"} <= stated.keys():
            raise UsageError(f"{text!r} is not a whole channel id, such as IU.ANMO.00.BHZ")
        return cls(**stated)

    @property
    def bds_channel(self) -> str:
        """The `channel` column: `BHZ`, or `BHZ_00`. An underscore in the code itself is `%5F`."""
        code = self.channel.replace("_", "%5F")
        return f"{code}_{self.location}" if self.location else code

    @property
    def label(self) -> str:
        """`IU.ANMO.00.BHZ`, followed by `:SOURCE` unless that is Main."""
        codes = ".".join(self[:4]) if self.channel else ".".join(self[:2]).rstrip(".")
        return codes if self.source in (MAIN, "") else f"{codes}:{self.source}"

    @property
    def measures_pressure(self) -> bool:
        """By the SEED instrument code, for formats that state no unit."""
        return self.channel[1:2].upper() == "D" and len(self.channel) in (2, 3)

    def __str__(self) -> str:
        return self.label


def blank_location(code: str) -> str:
    """Strip a location code, and convert `--` and `??` to the blank location."""
    code = code.strip()
    return "" if code in ("--", "??") else code


def split_fields(text: str) -> dict[str, str]:
    """Split an id or selection into its fields, by name. Empty fields are left out.

    The location is present, perhaps blank, when the text determines it.
    """
    codes, _, source = text.strip().partition(":")
    if "." in codes:
        names, values = ["network", "station", "location", "channel"], codes.split(".")
    else:
        names, values = ["network", "station", "channel", "source"], text.strip().split(":")
        source = ""
    if len(values) > 4 or ":" in source:
        raise UsageError(f"{text!r} is neither NET.STA.LOC.CHA nor NET:STA:CHA[:SOURCE]")
    fields = dict(zip(names, (value.strip() for value in values), strict=False))
    if source:
        fields["source"] = source
    return {name: value for name, value in fields.items() if value or name == "location"}


def parse_fields(text: str) -> dict[str, str]:
    """Parse the codes in `text`, as for `--channel`, which may give only some (`IM`)."""
    if any(mark in text for mark in "*?,"):
        raise UsageError(f"{text!r} must name one channel, without wildcards or lists")
    fields = split_fields(text)
    if "location" in fields:
        fields["location"] = blank_location(fields["location"])
    elif "_" in fields.get("channel", ""):
        fields["channel"], _, fields["location"] = fields["channel"].partition("_")
    return fields
