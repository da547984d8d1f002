"""The names of exported files: the default ones, and those made from a user's template."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from itertools import groupby
from pathlib import PurePath

from bdsresp.formats import registry
from bdsresp.model.channel import Channel
from bdsresp.model.errors import ExportError, UsageError
from bdsresp.model.findings import Findings, Place
from bdsresp.model.station import Block
from bdsresp.model.terms import option

# Each file's name within the folder, as a list of its parts, and what the file holds.
NamedBlocks = Iterable[tuple[list[str], Iterable[Block]]]

_EVALRESP = "RESP.{network}.{station}.{location}.{channel}"
_FIELD = re.compile(r"\{([^{}:]*)(?::([^{}]+))?\}")
_OF_A_CHANNEL = ("location", "channel", "source", "start", "end")
_FIELDS = ("network", "station", *_OF_A_CHANNEL, "extension")
_PLAIN = re.compile(r"[A-Za-z0-9._/-]*")
_LONGEST = 200
# Suffixes in common use, and the extensions that they stand for.
_SUFFIXES = {"pz": "sacpz", "stationxml": "xml", "gse": "ims", "dlsv": "dataless"}


def default_files(
    format: registry.Format, blocks: Iterable[Block], *, per_epoch: bool
) -> NamedBlocks:
    """Group blocks into files: one for each station, or one for each channel epoch."""
    if per_epoch:
        return (
            ([f"{_epoch_name(channel)}.{format.extension}"], [replace(block, channels=(channel,))])
            for block in blocks
            for channel in block.channels
        )
    return groupby(blocks, lambda block: station_file(format, block))


def station_file(format: registry.Format, block: Block) -> list[str]:
    codes = (node.code for node in (block.network, block.station) if node)
    return [".".join((*codes, format.extension))]


class NameTemplate:
    """A template for file names, such as `{network}/{station}.{start:%Y%j}.xml`.

    Epochs that get one name share a file.
    """

    def __init__(self, text: str, format: registry.Format) -> None:
        if text.lower() == "evalresp":
            if format.name != "RESP":
                raise UsageError(
                    f"{option('names', text)} names RESP files, but the format is {format.name}: "
                    f"add {option('format', 'resp')}"
                )
            text = _EVALRESP
        self.text, self._format = text, format
        fields = _FIELD.findall(text)
        listed = ", ".join(f"{{{name}}}" for name in _FIELDS)
        if not fields:
            raise UsageError(f"{option('names')} takes evalresp, or a template with {listed}")
        for name, layout in fields:
            if name not in _FIELDS:
                raise UsageError(f"{{{name[:40]}}} in {option('names')} is not one of {listed}")
            if layout and not (
                name in ("start", "end") and re.fullmatch(r"(%[YymdjHMSf]|[\w.-])+", layout)
            ):
                raise UsageError(
                    f"in {option('names')}, only start and end take a layout, made of %Y, %y, %m, "
                    f"%d, %j, %H, %M, %S and %f, such as {{start:%Y.%j}}"
                )
        bare = _FIELD.sub("x", text)
        parts = bare.split("/")
        if len(text) > _LONGEST or not _PLAIN.fullmatch(bare) or any(p[:1] in ".-" for p in parts):
            raise UsageError(
                f"{option('names')} takes up to {_LONGEST} characters: fields, letters, digits, "
                "and . _ - /, with no name empty or starting with . or -"
            )
        self.per_channel = any(name in _OF_A_CHANNEL for name, _ in fields)

    def files(self, blocks: Iterable[Block]) -> NamedBlocks:
        """Group blocks into files. All are held in memory, since any two may get the same name."""
        files: dict[tuple[str, ...], list[Block]] = {}
        for block in blocks:
            for name, part in self._parts(block):
                files.setdefault(name, []).append(part)
        for name, held in files.items():
            channels = [channel for block in held for channel in block.channels]
            if self._format.single and channels[1:]:
                raise ExportError(
                    f"a {self._format.name} file holds one response, but {len(channels)} epochs "
                    f"get the name {'/'.join(name)}: add fields such as {{start}} to "
                    f"{option('names')}, or choose a time with {option('at')}"
                )
            yield list(name), held

    def _parts(self, block: Block) -> Iterator[tuple[tuple[str, ...], Block]]:
        if not self.per_channel:
            yield self._name(block, None), block
            return
        for name, channels in groupby(block.channels, lambda channel: self._name(block, channel)):
            yield name, replace(block, channels=tuple(channels))

    def _name(self, block: Block, channel: Channel | None) -> tuple[str, ...]:
        def value(match: re.Match[str]) -> str:
            name, layout = match.groups()
            if name == "extension":
                return self._format.extension
            if name in ("network", "station"):
                node = block.network if name == "network" else block.station
                return node.code if node else ""
            assert channel
            if name == "start":
                return _time(channel.epoch.start, layout)
            if name == "end":
                return "open" if channel.epoch.is_open else _time(channel.epoch.end, layout)
            return str(getattr(channel.id, name))

        return tuple(_FIELD.sub(value, part) for part in self.text.split("/"))


def warn_of_suffix(name: str, format: registry.Format, findings: Findings) -> None:
    """Warn if a file's name promises another format than it gets."""
    suffix = PurePath(name).suffix
    extension = _SUFFIXES.get(suffix[1:].lower(), suffix[1:].lower())
    owners = [each for each in registry.FORMATS if each.extension == extension != "txt"]
    if owners and all(each.module != format.module for each in owners):
        meant = next((each for each in owners if not each.variant), owners[0])
        findings.warning(
            "suffix-differs",
            f"the name ends in {suffix}, but the file is written as {format.name}",
            Place(name),
            f"give {option('format', (*meant.aliases, meant.name.lower())[0])} for that format",
        )


def _epoch_name(channel: Channel) -> str:
    epoch = channel.epoch
    return f"{channel.id}.{_time(epoch.start)}" if epoch.has_start else str(channel.id)


def _time(time: datetime, layout: str | None = None) -> str:
    return time.strftime(layout or "%Y-%m-%dT%H%M%S").removesuffix("" if layout else "T000000")
