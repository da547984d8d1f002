"""The resp, sacpz and evalresp services, as IRIS defined them."""

import tempfile
from contextlib import ExitStack
from typing import Any, BinaryIO, cast

import numpy as np
from fastapi import APIRouter, Request, Response

from bdsresp import plot
from bdsresp.model.errors import NotFoundError, UsageError
from bdsresp.model.selection import Selection
from bdsresp.store.query.epochs import one_epoch
from bdsresp.store.query.response import Response as Evaluable
from bdsresp.store.query.response import resolved_of
from bdsresp.store.store import context_of
from bdsresp.transfer.evaluate import sensitivity_frequency
from bdsresp.web import settings
from bdsresp.web.access import Reader
from bdsresp.web.answers import file_answer, findings_header
from bdsresp.web.fdsn import protocol
from bdsresp.web.fdsn.protocol import Parameter, Service, Values

_COMMON = (
    *protocol.code_parameters(required=True),
    Parameter("time", "The epoch in force at this time; by default now", "dateTime"),
    protocol.nodata_parameter(404),
)
_RANGE = (
    Parameter(
        "starttime", "Instead of time: epochs that last past this", "dateTime", alias="start"
    ),
    Parameter("endtime", "Instead of time: epochs that start before this", "dateTime", alias="end"),
)
_PANELS: dict[str, Any] = {
    "plot": ("amplitude", "phase"),
    "plot-amp": ("amplitude",),
    "plot-phase": ("phase",),
}
_HERTZ, _PIXELS, _MOST_PIXELS = (1e-12, 1e12), (100, 5000), 6_000_000
_SPACINGS = ("lin", "linear", "log", "logarithmic")
_OUTPUTS = ("fap", "cs", *_PANELS)
_EVALUATION = (
    Parameter("minfreq", "The lowest frequency in Hz", "double", 1e-5, within=_HERTZ),
    Parameter("maxfreq", "The highest; by default the sample rate", "double", within=_HERTZ),
    Parameter("nfreq", "How many frequencies", "int", 200, within=(1, settings.FREQUENCIES)),
    Parameter("spacing", "Of the frequencies", default="log", options=_SPACINGS),
    Parameter("units", "Of the input", default="def", options=("def", "dis", "vel", "acc")),
    Parameter("output", "A table or a PNG", alias="format", options=_OUTPUTS, required=True),
    Parameter("width", "Of a plot, in pixels", "int", 800, within=_PIXELS),
    Parameter("height", "Of a plot, in pixels", "int", 600, within=_PIXELS),
    Parameter("annotate", "Whether a plot marks Nyquist and the sensitivity", "boolean", True),
)


def _exporting(format: str, summary: str) -> APIRouter:
    service = Service(f"/irisws/{format}/1", summary, (*_COMMON, *_RANGE), ("text/plain",))

    @service.router.get("/query", responses=service.responses, openapi_extra=service.openapi)
    def query(store: Reader, request: Request) -> Response:
        values = service.parse(request.query_params.multi_items())
        at, start, end = (values[name] for name in ("time", "starttime", "endtime"))
        if at and (start or end):
            raise UsageError("give either time, or starttime and endtime")
        at = None if start or end else at or "now"
        with ExitStack() as stack:
            file = cast(BinaryIO, stack.enter_context(tempfile.SpooledTemporaryFile(2**21)))
            try:
                report = store.export(
                    _selection(values), format=format, to=file, at=at, start=start, end=end
                )
            except NotFoundError as error:
                return protocol.no_data(values, error)
            stack.pop_all()
        response = file_answer(file, "text/plain")
        response.headers.update(findings_header(report.findings))
        return response

    return service.router


_EVALRESP = Service(
    "/irisws/evalresp/1",
    "One channel's response: frequency, amplitude and phase in degrees (fap); frequency, real and "
    "imaginary part (cs); or a plot.",
    (*_COMMON, *_EVALUATION),
    ("text/plain", "image/png"),
)


@_EVALRESP.router.get("/query", responses=_EVALRESP.responses, openapi_extra=_EVALRESP.openapi)
def query(store: Reader, request: Request) -> Response:
    values = _EVALRESP.parse(request.query_params.multi_items())
    if values["width"] * values["height"] > _MOST_PIXELS:
        raise UsageError(f"a plot has at most {_MOST_PIXELS:,} pixels")
    try:
        with context_of(store).snapshot() as repository:
            wanted: Any = _selection(values)
            stored = one_epoch(repository, wanted, values["time"] or "now")
    except NotFoundError as error:
        return protocol.no_data(values, error)
    evaluable = Evaluable(stored, repository.findings)
    channel, low = resolved_of(evaluable), values["minfreq"]
    high = values["maxfreq"] or max(channel.sample_rate or 0, sensitivity_frequency(channel)) or 1.0
    if low >= high:
        raise UsageError(f"minfreq must be below maxfreq, which is {high:g} Hz")
    space = np.linspace if values["spacing"].startswith("lin") else np.geomspace
    frequencies = space(low, high, values["nfreq"])
    spectrum = evaluable.evaluate(frequencies, values["units"])
    headers = findings_header(evaluable.findings)
    if panels := _PANELS.get(values["output"]):
        size = values["width"], values["height"]
        options = plot.Options(values["units"], False, low, high, panels, size, values["annotate"])
        return Response(plot.render([channel], "png", options), 200, headers, "image/png")
    if values["output"] == "fap":
        columns = np.abs(spectrum), np.angle(spectrum, deg=True)
    else:
        columns = spectrum.real, spectrum.imag
    rows = zip(frequencies, *columns, strict=True)
    table = "".join("{:.15E}  {:.15E}  {:.15E}\n".format(*row) for row in rows)
    return Response(table, 200, headers, "text/plain")


class _Named(Selection):
    def __str__(self) -> str:
        return self.text


def _selection(values: Values) -> Selection:
    codes = [values[name] for name in ("network", "station", "location", "channel")]
    return _Named((protocol.pattern_of(*codes),), ".".join(codes)[:200])


routers = (
    _exporting("resp", "Responses as RESP text. Several matches follow one another."),
    _exporting("sacpz", "Responses as SAC poles and zeros. Several matches follow one another."),
    _EVALRESP.router,
)
