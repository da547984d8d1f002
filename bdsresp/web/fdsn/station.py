"""fdsnws-station 1.1."""

import logging
from itertools import chain
from typing import Annotated, BinaryIO

from fastapi import Depends, Request, Response

from bdsresp.formats.base import Writing
from bdsresp.formats.fdsn_text.writer import write_rows
from bdsresp.formats.stationxml import write_level
from bdsresp.model.errors import ExportError, LimitError, NotFoundError, UsageError
from bdsresp.model.findings import Place, losses_and_errors
from bdsresp.model.times import parse_time
from bdsresp.store.query.fdsn_request import Bounds, Line, Region, StationQuery
from bdsresp.store.query.fdsn_results import answering
from bdsresp.store.store import Store, context_of
from bdsresp.version import __version__
from bdsresp.web import settings
from bdsresp.web.access import Reader
from bdsresp.web.fdsn import protocol
from bdsresp.web.fdsn.protocol import Parameter, Values, pattern_of
from bdsresp.web.streaming import streamed

_log = logging.getLogger("uvicorn.error")

_LATITUDES, _LONGITUDES, _RADII = (-90, 90), (-180, 180), (0, 180)
_LEVELS = ("network", "station", "channel", "response")
_OF_A_LINE = (
    *protocol.code_parameters(required=False),
    Parameter("starttime", "Epochs that end at or after this", "dateTime", alias="start"),
    Parameter("endtime", "Epochs that start at or before this", "dateTime", alias="end"),
)
# These two are in the order of the fields of Bounds and Region.
_BOUNDS = (
    Parameter("startbefore", "Epochs that start before this", "dateTime"),
    Parameter("startafter", "Epochs that start after this", "dateTime"),
    Parameter("endbefore", "Epochs that end before this", "dateTime"),
    Parameter("endafter", "Epochs that end after this, or are open", "dateTime"),
)
_REGION = (
    Parameter("minlatitude", "The southern edge", "double", -90, "minlat", within=_LATITUDES),
    Parameter("maxlatitude", "The northern edge", "double", 90, "maxlat", within=_LATITUDES),
    Parameter("minlongitude", "The western edge", "double", -180, "minlon", within=_LONGITUDES),
    Parameter("maxlongitude", "The eastern edge", "double", 180, "maxlon", within=_LONGITUDES),
    Parameter("latitude", "Of the centre for the radii", "double", 0, "lat", within=_LATITUDES),
    Parameter("longitude", "Of the centre for the radii", "double", 0, "lon", within=_LONGITUDES),
    Parameter("minradius", "Degrees from the centre, at least", "double", 0, within=_RADII),
    Parameter("maxradius", "Degrees from the centre, at most", "double", 180, within=_RADII),
)
_OTHERS = (
    Parameter("level", "The level of detail", default="station", options=_LEVELS),
    Parameter("includerestricted", "Whether to include what is marked closed", "boolean", True),
    Parameter("includeavailability", "No effect: what was imported is given", "boolean", False),
    Parameter("updatedafter", "Metadata that changed after this", "dateTime"),
    # ObsPy's mass downloader sends true to any service whose WADL lists it.
    Parameter(
        "matchtimeseries",
        "No waveforms are held",
        "boolean",
        False,
        options=("false",),
        advertised=False,
    ),
    Parameter("format", "StationXML, or columns", default="xml", options=("xml", "text")),
    protocol.nodata_parameter(204),
)
_SERVICE = protocol.Service(
    "/fdsnws/station/1",
    "Station metadata, as the FDSN's specification 1.1 defines the service. POST is taken too.",
    (*_OF_A_LINE, *_BOUNDS, *_REGION, *_OTHERS),
    ("application/xml", "text/plain"),
    takes_post=True,
)
_HEADER = {"Source": "bdsresp", "Module": f"bdsresp {__version__} fdsnws-station"}
_BODY = {"schema": {"type": "string", "examples": ["level=channel\nXX * * BH? 2020-01-01 *"]}}

router = _SERVICE.router


@router.get("/query", responses=_SERVICE.responses, openapi_extra=_SERVICE.openapi)
def query(store: Reader, request: Request) -> Response:
    values = _SERVICE.parse(request.query_params.multi_items())
    *codes, start, end = (values[each.name] for each in _OF_A_LINE)
    return _answer(store, values, [_in_order(Line(pattern_of(*codes), start, end))])


async def _body(_: Reader, request: Request) -> bytes:
    # Raw, since clients label it as text, as a form or not at all.
    return await request.body()


@router.post(
    "/query",
    responses=_SERVICE.responses,
    openapi_extra={"requestBody": {"required": True, "content": {"text/plain": _BODY}}},
)
def bulk(store: Reader, request: Request, body: Annotated[bytes, Depends(_body)]) -> Response:
    """Answer a POST: lines of `NAME=VALUE`, then lines of `NET STA LOC CHA START END`."""
    pairs, lines, wild = request.query_params.multi_items(), list[Line](), 0
    rows = list(enumerate(body.decode("utf-8-sig", "replace").splitlines(), 1))
    selections = [(number, row) for number, row in rows if row.strip() and "=" not in row]
    pairs += [(row.partition("=")[0], row.partition("=")[2]) for _, row in rows if "=" in row]
    if len(selections) > settings.SELECTION_LINES:
        raise LimitError(f"more than the limit of {settings.SELECTION_LINES:,} selection lines")
    values = _SERVICE.parse(pairs)
    if misplaced := [each.name for each in _OF_A_LINE if values[each.name] != each.default]:
        raise UsageError(f"in a POST, {misplaced[0]} belongs in the selection lines")
    for number, row in selections:
        try:
            lines.append(_line(row))
        except UsageError as error:
            raise UsageError(error.message, Place(line=number)) from None
        stations = lines[-1].pattern.station
        wild += not stations.is_literal
        if wild > settings.WILDCARD_LINES:
            limit = f"{settings.WILDCARD_LINES:,}"
            raise LimitError(f"more than the limit of {limit} lines with a wildcard as the station")
    if not lines:
        raise UsageError("the body has no selection line: NET STA LOC CHA START END")
    return _answer(store, values, lines)


def _line(row: str) -> Line:
    fields = row.split()
    if len(fields) != 6:
        raise UsageError("a selection is NET STA LOC CHA START END, with -- as the blank location")
    start, end = (None if each == "*" else parse_time(each) for each in fields[4:])
    return _in_order(Line(pattern_of(*fields[:4]), start, end))


def _in_order(line: Line) -> Line:
    if line.start and line.end and line.end < line.start:
        raise UsageError("the end time is before the start time")
    return line


def _answer(store: Store, values: Values, lines: list[Line]) -> Response:
    region = Region(*(values[each.name] for each in _REGION))
    bounds = Bounds(*(values[each.name] for each in _BOUNDS))
    level, as_text = values["level"], values["format"] == "text"
    if region.south > region.north or region.inner > region.outer:
        raise UsageError("a minimum latitude or radius is above its maximum")
    if as_text and level == "response":
        raise UsageError("the text format has no response level: use format=xml")
    asked = StationQuery(
        lines, level, region, bounds, values["includerestricted"], values["updatedafter"]
    )

    def write(out: BinaryIO) -> None:
        with answering(context_of(store), asked) as answer:
            blocks = answer.blocks()
            if first := next(blocks, None):
                blocks = chain([first], blocks)
                if as_text:
                    write_rows(blocks, out, level, answer.stations_in)
                else:
                    write_level(blocks, Writing(out, findings=answer.findings), level, _HEADER)
        failures = losses_and_errors(answer.findings)
        if not first:
            if failures:
                raise ExportError(failures[0].message, failures[0].place)
            raise NotFoundError("nothing matches the request")
        if failures:
            _log.warning("fdsnws-station left out %d: %r", len(failures), str(failures[0]))
        for failure in () if as_text else failures:
            out.write(_comment(str(failure)))

    try:
        return streamed(write, "text/plain" if as_text else "application/xml")
    except NotFoundError as error:
        return protocol.no_data(values, error)


def _comment(text: str) -> bytes:
    """Return an XML comment, the protocol's only place to report what was left out.

    A comment cannot hold `--`.
    """
    plain = "".join(each if each.isprintable() else " " for each in text)
    return f"<!-- {plain.replace('--', '- - ')} -->\n".encode()
