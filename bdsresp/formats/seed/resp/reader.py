"""RESP files of any number of channels and epochs."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby, islice

from bdsresp.formats import mail_body
from bdsresp.formats.base import Reading
from bdsresp.formats.seed import blockettes as b
from bdsresp.formats.seed.assembly import Assembler, Staged
from bdsresp.formats.seed.blockettes import NO_UNITS, Blockette, Values
from bdsresp.formats.seed.resp.parsing import GAIN_UNITS, TAG, Lines, blockette_lines, parse
from bdsresp.formats.seed.times import read_epoch
from bdsresp.formats.seed.vocabulary import GEOMETRY, code_of
from bdsresp.formats.source import Source
from bdsresp.model import limits
from bdsresp.model.channel import Channel, Site, Stage
from bdsresp.model.errors import InputError
from bdsresp.model.findings import Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.station import Block
from bdsresp.model.times import Epoch
from bdsresp.model.units import same_unit

_HEADERS = (b.STATION, b.CHANNEL)
_BLOCK_CHANNELS = 200
_MOST_LINES_SHARED = 5000


def detect(source: Source) -> bool:
    return any(TAG.match(line) for line in mail_body.head_lines(source))


def read(reading: Reading) -> Iterator[Block]:
    has_channel = False
    for _, channels in groupby(_Reader(reading).channels(), lambda channel: channel.id[:2]):
        while some := tuple(islice(channels, _BLOCK_CHANNELS)):
            has_channel = True
            yield Block(channels=some)
    if not has_channel and not reading.skipped:
        raise InputError("the file holds no channel: no RESP line describes one", reading.place())


def rate_of(stages: tuple[Stage, ...]) -> float | None:
    """Return the channel's sample rate, which RESP states only through its last decimation."""
    rate = None
    for stage in sorted(stages, key=lambda each: each.number):
        if stage.sample_rate:
            rate = stage.sample_rate / stage.decimation if stage.decimation else None
        elif rate:
            rate /= stage.decimation or 1
    return rate


class _Reader:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._assembler = Assembler(reading)
        self._parse = lru_cache(maxsize=512)(parse)

    def channels(self) -> Iterator[Channel]:
        """Yield the channels.

        A station's header applies until the next; either header may be absent.
        """
        station: Lines | None = None
        held: list[Lines] = []
        lines = None
        for lines in blockette_lines(self._reading):
            if lines.type in _HEADERS and held:
                yield from self._channel(station, held)
                held = []
            if lines.type == b.STATION:
                station = lines
            else:
                held.append(lines)
                if len(held) > limits.BLOCKETTES:
                    b.bound_blockettes(len(held), self._reading.place(lines.numbers[0]))
        if held:
            yield from self._channel(station, held, ends_file=True)
        elif lines:
            with self._reading.one_channel(self._reading.place(lines.numbers[-1])):
                raise InputError("the file ends after a station header: it is cut short")

    def _channel(
        self, station: Lines | None, held: list[Lines], *, ends_file: bool = False
    ) -> list[Channel]:
        reading = self._reading
        origin = reading.place(held[0].numbers[0])
        with reading.one_channel(origin):
            site = self._blockette(station).values if station else {}
            header = self._blockette(held[0]).values if held[0].type == b.CHANNEL else {}
            stated = site | header
            id = ChannelId(*(code_of(stated.get(name, "")) for name in ChannelId._fields[:4]))
            epoch = self._epoch(header, held[0])
            place = origin._replace(channel=id, epoch=epoch)
            with reading.one_channel(place):
                if ends_file:
                    self._require_whole(held[-1])
                staged = self._staged(held[1:] if header else held)
                stages, total = self._assembler.response(
                    staged, header.get("input", NO_UNITS), place
                )
                if any(GAIN_UNITS in each.values for _, each in staged):
                    self._check_gain_units(held, staged, (*stages, *filter(None, [total])))
                if ends_file and total is None:
                    self._warn_if_cut_short(place)
                position = {name: stated[name] for name in GEOMETRY if name in stated}
                where = Site(**position) if position else None
                rate = header.get("sample_rate") or rate_of(stages)
                return [Channel(id, epoch, stages, total, None, rate, where, origin=origin)]
        return []

    def _blockette(self, lines: Lines) -> Blockette:
        parser = self._parse if len(lines.texts) < _MOST_LINES_SHARED else parse
        try:
            return parser(lines.type, tuple(lines.texts))
        except InputError as error:
            place = self._reading.place(lines.numbers[error.place.line or 0])
            raise InputError(error.message, place) from None

    def _epoch(self, header: Values, lines: Lines) -> Epoch:
        place = self._reading.place(lines.numbers[0])
        start, end = header.get("start"), header.get("end")
        try:
            return read_epoch(start, end, self._reading, place)
        except InputError as error:
            try:
                read_epoch(start, None, self._reading, place)
                unreadable = str(end)
            except InputError:
                unreadable = str(start)
            at = next((i for i, line in enumerate(lines.texts) if unreadable in line), 0)
            raise InputError(error.message, self._reading.place(lines.numbers[at])) from None

    def _staged(self, held: list[Lines]) -> list[Staged]:
        staged: list[Staged] = []
        referred = None
        for lines in held:
            blockette = self._blockette(lines)
            number = blockette.values.get("stage")
            if lines.type == b.REFERENCE:
                referred = referred if number is None else number
                continue
            number = referred if lines.type in b.INLINE else number
            if number is None or number < 0:
                place = self._reading.place(lines.numbers[0])
                raise InputError(f"blockette {lines.type} has no stage number", place)
            staged.append((number, blockette))
        return staged

    def _check_gain_units(
        self, held: list[Lines], staged: list[Staged], stages: tuple[Stage, ...]
    ) -> None:
        """Refuse a gain that is written in other units than its stage's."""
        blockettes = (each for each in held if each.type not in (b.CHANNEL, b.REFERENCE))
        for lines, (number, blockette) in zip(blockettes, staged, strict=True):
            if GAIN_UNITS not in blockette.values:
                continue
            (per, output), index = blockette.values[GAIN_UNITS]
            stage = next((each for each in stages if each.number == number), Stage(number))
            # A stage with no filter names no units. The next one's are whole volts or counts.
            own = stage.input_units or "V", stage.output_units or output.removeprefix("m")
            if not (same_unit(per, own[0]) and same_unit(output, own[1])):
                message = (
                    f"the gain is in {output} per {per}, but its stage is {own[1]} per {own[0]}"
                )
                raise InputError(message, self._reading.place(lines.numbers[index]))

    def _warn_if_cut_short(self, place: Place) -> None:
        """Warn if the last channel, which has no stage 0, breaks off in the middle of a line."""
        source = self._reading.source
        source.stream.seek(max(0, source.size - 400))
        tail = source.stream.read().translate(None, b"\0\x1a").replace(b"\r", b"\n")
        line = tail.rpartition(b"\n")[2].strip()
        # This field ends a stage, and an editor may have saved no line end after it.
        if line and b"B058F06" not in line.upper():
            message = "the file ends within a line, and before the overall sensitivity"
            advice = "if it was cut short, stages are missing: fetch it again"
            self._reading.findings.warning("file-unfinished", message, place, advice)

    def _require_whole(self, last: Lines) -> None:
        """Refuse a file whose last blockette lacks a field or row.

        Elsewhere that is a minor flaw, but at the end it shows that the file was cut short.
        """
        blockette = self._blockette(last)
        values = blockette.values
        if blockette.type == b.CHANNEL:
            whole = "end" in values
        elif blockette.type == b.GAIN:
            whole = values.get("frequency") is not None
        elif blockette.type == b.DECIMATION:
            whole = values.get("correction") is not None
        else:
            whole = blockette.type != b.REFERENCE and all(
                len(values[group.name]) >= values.get(group.count_name, 2**63)
                for group in b.groups(blockette.type)
            )
        if not whole:
            place = self._reading.place(last.numbers[-1])
            raise InputError(f"the file ends inside blockette {last.type}: it is cut short", place)
