"""What a format is given, and what it must offer.

A format is a module with up to three functions, which `registry` names:

    detect(source: Source) -> bool
    read(reading: Reading) -> Iterator[Block]
    write(blocks: Iterable[Block], writing: Writing) -> None

A reader gives what the file says, in the chain form of `Channel`, and derives nothing. The importer
applies the user's channel, dates, sample rate and calibration, fixes overlaps and backward
epochs, renumbers repeated stages and makes stage 0.

A writer gets resolved channels (see `transfer.resolve`): every gain, normalisation, rate and unit
is there, and the stages alone give the right scale. Stage numbers may have gaps.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, BinaryIO, Literal

from bdsresp.formats.source import Source
from bdsresp.model import limits
from bdsresp.model.channel import Channel
from bdsresp.model.errors import InputError, LimitError, ResponseError
from bdsresp.model.findings import Findings, Place, skipped
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import overrun, parse_time, short_time

# An end in this year or later is a way to write "open".
_FAR_OFF = "2099"
# Opens a new file for writing. It takes the names of any subfolders, and then the file's.
Create = Callable[..., AbstractContextManager[IO[bytes]]]


@dataclass
class Reading:
    """One file being read. `channel` and `units` are the user's, for files that state none."""

    source: Source
    channel: ChannelId = field(default_factory=ChannelId)
    units: str = ""
    phase_units: Literal["degrees", "radians"] | None = None
    skip_bad: bool = False
    findings: Findings = field(default_factory=Findings)
    skipped: int = 0
    # Set by the reader of a format that describes whole sites, if this file describes none.
    response_only: bool = False
    _ignored: int = 0

    def place(self, line: int | None = None) -> Place:
        return Place(self.source.name, line)

    def report_rollover(self, place: Place, start: str = "", end: str = "") -> None:
        """Warn of a time, already read, that ran into the next minute, day or year."""
        for time in (start.strip(), end.strip() if end.strip() < _FAR_OFF else ""):
            if time[:4] != "0000" and (reason := overrun(time)):
                read = short_time(parse_time(time, lenient=True))
                message = f"{time} is read as {read}, since {reason}"
                self.findings.warning("time-rolled-over", message, place)

    def ignore_text(self, place: Place) -> None:
        self.ignore("text-ignored", "a line of text among the numbers was skipped", place)

    def ignore(self, code: str, message: str, place: Place) -> None:
        """Warn of a line or blockette that is not used."""
        self._ignored += 1
        what = "lines or blockettes that are skipped"
        limits.enforce(self._ignored, limits.IGNORED_LINES, what, place)
        self.findings.warning(code, message, place)

    @contextmanager
    def one_channel(self, place: Place) -> Iterator[None]:
        """Wrap the reading of one channel: errors get `place`, and `skip_bad` skips the channel."""
        try:
            yield
        except InputError as error:
            merged = (
                a if a not in (None, "") else b for a, b in zip(error.place, place, strict=True)
            )
            located = type(error)(error.message, Place._make(merged))
            if not self.skip_bad or isinstance(error, LimitError):
                raise located from None
            self.skipped += 1
            self.findings.append(skipped("bad-channel-skipped", error.message, located.place))


@dataclass
class Writing:
    """One file being written. `data` lists miniSEED files, for the formats that carry waveforms.

    A format of several files gets `create` in place of `out` if the export goes to a folder.
    """

    out: BinaryIO
    data: Sequence[Path] = ()
    findings: Findings = field(default_factory=Findings)
    written: int = 0
    create: Create | None = None

    @contextmanager
    def several_files(self) -> Iterator[Create]:
        """Return a way to create files: in the export's folder, or else in a zip archive."""
        if self.create:
            yield self.create
            return
        import zipfile

        with zipfile.ZipFile(self.out, "w") as archive:

            def create(*name: str) -> IO[bytes]:
                member = zipfile.ZipInfo("/".join(name))
                member.compress_type, member.external_attr = zipfile.ZIP_DEFLATED, 0o644 << 16
                return archive.open(member, "w")

            yield create

    @contextmanager
    def one_channel(self, channel: Channel) -> Iterator[None]:
        """Wrap the rendering of one channel: a `ResponseError` skips and lists it.

        Render first and write last, so that a skipped channel leaves nothing in the file.
        """
        try:
            yield
        except ResponseError as error:
            place = channel.place()._replace(stage=error.place.stage)
            self.findings.append(skipped("channel-skipped", error.message, place, loss=True))
        else:
            self.written += 1
