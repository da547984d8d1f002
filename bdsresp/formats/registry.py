"""The table of formats. A format's code is imported only when it is used."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Literal

from bdsresp.formats.base import Reading, Writing
from bdsresp.formats.source import Source
from bdsresp.model.errors import InputError, UsageError
from bdsresp.model.findings import Place
from bdsresp.model.station import Block

DETECT = "RESPONSE"


@dataclass(frozen=True)
class Format:
    """`module` offers `detect`, `read` and `write`, and for a variant perhaps `write_NAME`."""

    name: str
    module: str
    extension: str
    aliases: tuple[str, ...] = ()
    variant: str = ""
    media_type: str = "text/plain"
    default_stages: Literal["all", "overall"] = "all"
    # Whether a file holds one response and no more.
    single: bool = False
    # What each file holds when the export goes to a folder.
    file_per: Literal["station", "epoch", "table"] = "epoch"
    # Whether a file describes the whole site, so that what it leaves out is not kept on replacing.
    whole_site: bool = False
    waveforms: bool = False
    writable: bool = True
    # Whether a file gives a sensitivity and no stages, so that it never replaces stored ones.
    scale_only: bool = False

    @property
    def title(self) -> str:
        """The name that the field knows it by, for people to choose from."""
        return _TITLES[self.name]

    @property
    def is_downloadable(self) -> bool:
        """Whether it can be written from the store alone, with no waveforms."""
        return self.writable and not self.waveforms

    def detect(self, source: Source) -> bool:
        return bool(self._function("detect")(source))

    def read(self, reading: Reading) -> Iterator[Block]:
        blocks: Iterator[Block] = self._function("read")(reading)
        return blocks

    def write(self, blocks: Iterable[Block], writing: Writing) -> None:
        self._function("write")(blocks, writing)

    def _function(self, name: str) -> Callable[..., Any]:
        module = import_module(f"bdsresp.formats.{self.module}")
        function: Callable[..., Any] = getattr(module, f"{name}_{self.variant}", None) or getattr(
            module, name
        )
        return function


_SITE: dict[str, Any] = {"file_per": "station", "whole_site": True}
_XML: dict[str, Any] = {**_SITE, "media_type": "application/xml"}
_SEED: dict[str, Any] = {**_SITE, "media_type": "application/vnd.fdsn.seed"}
_IDC_STAGE_0: dict[str, Any] = {"single": True, "default_stages": "overall"}
_IMS_STAGE_0: dict[str, Any] = {"file_per": "station", "default_stages": "overall"}

# Detection tries these in order, so the loosest layout comes last.
FORMATS = (
    Format("STATIONXML", "stationxml", "xml", **_XML),
    Format("SEISCOMP", "seiscomp", "xml", ("scml", "sc3ml"), writable=False, **_XML),
    Format("SEED-METADATA", "seed", "dataless", ("dataless",), **_SEED),
    Format("SEED", "seed", "seed", variant="full", waveforms=True, **_SEED),
    Format("RESP", "seed.resp", "resp"),
    Format("IMS-RESPONSE", "ims", "ims", file_per="station"),
    Format("IMS", "ims", "ims", variant="full", waveforms=True, file_per="station"),
    Format("IMS-POLEZERO", "ims", "ims", variant="polezero", **_IMS_STAGE_0),
    Format("IMS-FAP", "ims", "ims", variant="fap", **_IMS_STAGE_0),
    Format("RESPONSE-IDC", "idc", "idc", ("idc",), single=True),
    Format("RESPONSE-IDC-POLEZERO", "idc", "paz", variant="polezero", **_IDC_STAGE_0),
    Format("RESPONSE-IDC-FAP", "idc", "fap", variant="fap", **_IDC_STAGE_0),
    Format("CSS", "css", "zip", ("css3.0",), media_type="application/zip", file_per="table"),
    Format("FDSN-TEXT", "fdsn_text", "txt", file_per="station", scale_only=True),
    Format("RESPONSE-SAC-POLEZERO", "sacpz", "sacpz", ("sacpz",)),
    Format("RESPONSE-RAW-FAP", "fap", "fap", ("fap",), single=True),
)
_TITLES = {
    "STATIONXML": "StationXML",
    "SEISCOMP": "SeisComP XML",
    "SEED-METADATA": "Dataless SEED",
    "SEED": "Full SEED",
    "RESP": "RESP",
    "IMS-RESPONSE": "IMS, all stages",
    "IMS": "IMS, with waveforms",
    "IMS-POLEZERO": "IMS, poles and zeros",
    "IMS-FAP": "IMS, FAP table",
    "RESPONSE-IDC": "IDC, all stages",
    "RESPONSE-IDC-POLEZERO": "IDC, poles and zeros",
    "RESPONSE-IDC-FAP": "IDC, FAP table",
    "CSS": "CSS 3.0",
    "FDSN-TEXT": "FDSN text",
    "RESPONSE-SAC-POLEZERO": "SAC poles and zeros",
    "RESPONSE-RAW-FAP": "FAP table",
}


def by_name(name: str) -> Format:
    for candidate in FORMATS:
        if name.upper() in (candidate.name, *map(str.upper, candidate.aliases)):
            return candidate
    names = ", ".join(each.name + "".join(f" ({a})" for a in each.aliases) for each in FORMATS)
    raise UsageError(f"{name!r} is not a format: choose from {names}")


def for_writing(name: str) -> Format:
    """Return the format called `name`, if it is one that is written."""
    if not (format := by_name(name)).writable:
        raise UsageError(f"{format.name} is only read: write STATIONXML, which SeisComP imports")
    return format


def for_reading(source: Source, name: str = DETECT) -> Format:
    """Return the format called `name`, or for `RESPONSE` the one detected from the content."""
    if source.database:
        if name.upper() != DETECT and (named := by_name(name)).name != "CSS":
            raise InputError(f"it is a CSS database, not {named.name}", Place(source.name))
        return by_name("CSS")
    if name.upper() != DETECT:
        return by_name(name)
    candidates = [each for each in FORMATS if not each.variant]
    for candidate in candidates:
        if candidate.module == "fap":
            # Any columns of numbers look like a table.
            from bdsresp.formats.sheets.tables import refuse_as_response

            refuse_as_response(source)
        if candidate.detect(source):
            return candidate
    tried = ", ".join(each.name for each in candidates)
    raise InputError(f"not a response file in any known format (tried {tried})", Place(source.name))
