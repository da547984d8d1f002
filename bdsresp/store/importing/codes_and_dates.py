"""Assigning a file's channels their final codes and dates, with no overlaps."""

from dataclasses import replace

from bdsresp.model import limits
from bdsresp.model.errors import InputError
from bdsresp.model.findings import Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import ANY, Codes, Pattern, Selection
from bdsresp.model.terms import option
from bdsresp.model.times import Epoch
from bdsresp.store.importing.only import Only
from bdsresp.store.importing.options import Overrides
from bdsresp.store.importing.parsed_file import Entry, Node, ParsedFile
from bdsresp.store.query.letter_case import KeysOf, matches_in_other_case

_BACKWARD = "the epoch ends before it starts"


def assign_codes_and_dates(
    parsed: ParsedFile,
    overrides: Overrides,
    keys_of: KeysOf,
    placeholder: ChannelId | None = None,
    only: Only | None = None,
) -> None:
    """Apply the user's codes and dates, then remove overlaps.

    `placeholder` fills missing codes in a temporary store.
    """
    _rename(parsed, overrides, keys_of, placeholder)
    if only:
        only.narrow(parsed)
    for key, entries in parsed.channels.items():
        forward = _forward(parsed, key, _dated(parsed, key, entries, overrides))
        parsed.channels[key] = _without_overlaps(parsed, key, forward)
    parsed.channels = {key: each for key, each in sorted(parsed.channels.items()) if each}
    for key, nodes in parsed.nodes.items():
        for node in nodes:
            if node.epoch.end < node.epoch.start:
                place = Place(parsed.name, channel=key, epoch=node.epoch)
                if not overrides.skip_bad:
                    raise InputError(_BACKWARD + _remedy(), place)
                message = f"{_BACKWARD}; it is kept as stated"
                parsed.findings.warning("epoch-backward", message, place)


def _rename(
    parsed: ParsedFile, overrides: Overrides, keys_of: KeysOf, placeholder: ChannelId | None
) -> None:
    renamed: dict[ChannelId, ChannelId] = {}
    network_of: dict[str, str] = {}
    for old, entries in parsed.channels.items():
        key, place = _named(parsed, overrides, old), Place(parsed.name, entries[0].line)
        if placeholder and not (key.network and key.station and key.channel):
            key = ChannelId(*(own or other for own, other in zip(key, placeholder, strict=True)))
            message = f"the file does not name its channel in full, so it is called {key}"
            parsed.findings.warning(
                "channel-assumed", message, place, f"name it with {option('channel')}"
            )
        if not (key.station and key.channel):
            message = (
                "the file does not name its channel: give it with "
                f"{option('channel', 'NET.STA.LOC.CHA')}"
            )
            raise InputError(message, place)
        if not key.network:
            if key.station not in network_of:
                network_of[key.station] = _stored_network(parsed, key.station, keys_of, place)
            key = key._replace(network=network_of[key.station])
        if key in renamed:
            raise InputError(
                f"the file holds both {renamed[key]} and {old}, which would both become {key}: "
                f"give {option('channel')} only the codes that the channels share",
                place,
            )
        if any(was and was != now for was, now in zip(old[:4], key, strict=False)):
            parsed.findings.info("channel-renamed", f"the file's {old} is stored as {key}", place)
        _check_codes(key, place)
        renamed[key] = old
    parsed.channels = {key: parsed.channels[old] for key, old in renamed.items()}

    networks = {old[:2]: key.network for key, old in renamed.items()}
    nodes: dict[ChannelId, list[Node]] = {}
    for old, each in parsed.nodes.items():
        given = _named(parsed, overrides, old)
        key = ChannelId(networks.get(old[:2], given.network), old.station and given.station)
        _check_codes(key, Place(parsed.name))
        if key.network:
            named = [replace(node, code=key.station or key.network) for node in each]
            nodes.setdefault(key, []).extend(named)
    parsed.nodes = {key: each for key, each in sorted(nodes.items()) if each}


def _named(parsed: ParsedFile, overrides: Overrides, old: ChannelId) -> ChannelId:
    """Apply the user's codes. A network alone only fills in what a database's tables leave out."""
    key = overrides.named(old)
    if parsed.format.file_per == "table" and old.network and not parsed.reading.channel.station:
        return key._replace(network=old.network)
    return key


def _stored_network(parsed: ParsedFile, station: str, keys_of: KeysOf, place: Place) -> str:
    selection = Selection((Pattern(station=Codes((station,)), source=ANY),))
    networks = sorted({key.network for key in keys_of(selection)})
    if len(networks) != 1:
        stored = f"is stored in {' and '.join(networks)}" if networks else "is not stored"
        if not networks and (alike := matches_in_other_case(keys_of, selection)):
            stored += f" (there is {ChannelId(*alike[0][:2])}, which differs only in letter case)"
        raise InputError(
            f"the file names no network, and station {station} {stored}: give the network with "
            f"{option('channel', 'NET')}",
            place,
        )
    message = f"the file names no network, so that of the stored station is used: {networks[0]}"
    parsed.findings.info("network-inferred", message, place)
    return networks[0]


def _check_codes(key: ChannelId, place: Place) -> None:
    for code in key:
        limits.enforce(len(code), limits.CODE_CHARACTERS, "characters in a code", place)
        if not code.isprintable():
            raise InputError(f"the code {code!r} holds a control character", place)


def _dated(
    parsed: ParsedFile, key: ChannelId, entries: list[Entry], overrides: Overrides
) -> list[Entry]:
    if overrides.start is None and overrides.end is None:
        return entries
    entry, place = entries[0], parsed.place(key, entries[0])
    if len({each.epoch for each in entries}) > 1:
        message = (
            f"the channel has several epochs in the file, so {option('start')} and "
            f"{option('end')} cannot apply"
        )
        raise InputError(message, place._replace(epoch=None))
    epoch = overrides.dated(entry.epoch)
    if epoch != entry.epoch and not entry.epoch.is_all_time:
        parsed.findings.info("dates-overridden", f"it is stored as {epoch} instead", place)
    return [each._replace(epoch=epoch) for each in entries]


def _forward(parsed: ParsedFile, key: ChannelId, entries: list[Entry]) -> list[Entry]:
    for entry in entries:
        if entry.epoch.start == entry.epoch.end:
            message = "skipped: the epoch ends as it starts, so it never applies"
            parsed.findings.warning("epoch-empty", message, parsed.place(key, entry))
            parsed.reading.skipped += 1
        elif entry.epoch.is_empty:
            with parsed.reading.one_channel(parsed.place(key, entry)):
                raise InputError(_BACKWARD + ("" if parsed.reading.skip_bad else _remedy()))
    return [entry for entry in entries if not entry.epoch.is_empty]


def _without_overlaps(parsed: ParsedFile, key: ChannelId, entries: list[Entry]) -> list[Entry]:
    """Remove overlaps. The later start wins, or for equal starts the later in the file."""
    ordered = sorted(entries, key=lambda entry: entry.epoch.start)
    kept: list[Entry] = []
    # Going backwards, `taken` is in order and merged, with its earliest stretch last.
    taken: list[Epoch] = []
    for entry in reversed(ordered):
        overlapping = []
        while taken and taken[-1].start < entry.epoch.end:
            overlapping.append(taken.pop())
        left = entry.epoch.without(overlapping)
        kept += [entry._replace(epoch=epoch) for epoch in left]
        taken.append(
            Epoch(entry.epoch.start, max(each.end for each in (entry.epoch, *overlapping)))
        )
        if overlapping:
            _report_overlap(parsed, key, entry, left, kept)
    return sorted(kept, key=lambda entry: entry.epoch)


def _report_overlap(
    parsed: ParsedFile, key: ChannelId, entry: Entry, left: list[Epoch], kept: list[Entry]
) -> None:
    place = parsed.place(key, entry)
    twin = kept[-1]
    if not left and twin.epoch == entry.epoch and parsed.content(twin) == parsed.content(entry):
        parsed.findings.info("epoch-repeated", "the file gives this epoch twice", place)
        return
    rest = f"only {' and '.join(map(str, left))} is kept" if left else "it is left out"
    message = f"a later epoch of the file overlaps this one and takes precedence, so {rest}"
    parsed.findings.warning("epochs-overlap", message, place)


def _remedy() -> str:
    return f": correct it, or skip it with {option('skip_bad', True)}"
