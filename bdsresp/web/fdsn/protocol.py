"""A service's table of parameters: the source of its parser, WADL, help and OpenAPI entry."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from lxml import etree

from bdsresp.model.errors import NotFoundError, UsageError
from bdsresp.model.selection import Codes, Pattern
from bdsresp.model.times import parse_time
from bdsresp.web import settings
from bdsresp.web.access import Reader
from bdsresp.web.problems import FDSN_VERSION

Values = dict[str, Any]
Kind = Literal["string", "dateTime", "double", "int", "boolean"]

_WADL = "http://wadl.dev.java.net/2009/02"
_JSON_TYPES = {"double": "number", "int": "integer", "boolean": "boolean"}
_BOOLEANS = {"true": True, "false": False}


@dataclass(frozen=True)
class Parameter:
    """One parameter of a service. `kind` is a type of XML Schema. `within` includes its ends.

    A parameter that is not `advertised` is accepted, but left out of the WADL.
    """

    name: str
    help: str
    kind: Kind = "string"
    default: Any = None
    alias: str = ""
    options: tuple[str, ...] = ()
    within: tuple[float, float] | None = None
    required: bool = False
    advertised: bool = True

    def parse(self, text: str) -> Any:
        text = text.strip()
        if self.options and text.lower() not in self.options:
            raise self._refusal(text, f"one of {', '.join(self.options)}")
        if self.kind == "string":
            return text.lower() if self.options else text
        if self.kind == "dateTime":
            return parse_time(text)
        if self.kind == "boolean":
            if text.lower() not in _BOOLEANS:
                raise self._refusal(text, "true or false")
            return _BOOLEANS[text.lower()]
        low, high = self.within or (-math.inf, math.inf)
        try:
            number = int(text) if self.kind == "int" else float(text)
        except ValueError:
            raise self._refusal(text, f"a {'whole ' * (self.kind == 'int')}number") from None
        if not low <= number <= high:
            raise self._refusal(text, f"from {low:g} to {high:g}")
        return number

    def _refusal(self, text: str, wanted: str) -> UsageError:
        return UsageError(f"{self.name} must be {wanted}, not {text[:40]!r}")

    @property
    def default_text(self) -> str:
        return "" if self.default is None else str(self.default).lower()


def code_parameters(*, required: bool) -> tuple[Parameter, ...]:
    aliases = {"network": "net", "station": "sta", "location": "loc", "channel": "cha"}
    return tuple(
        Parameter(
            name,
            f"{name.title()} codes, with commas, * and ?; -CODE excludes"
            + "; -- is blank" * (name == "location"),
            default=None if required else "*",
            alias=alias,
            required=required,
        )
        for name, alias in aliases.items()
    )


def nodata_parameter(default: int) -> Parameter:
    return Parameter("nodata", "The status if nothing matches", "int", default, "", ("204", "404"))


def pattern_of(network: str, station: str, location: str, channel: str) -> Pattern:
    """Build a pattern for the source Main. Clients expect lower-case codes to match upper case."""
    fields = []
    for name, text in zip(Pattern._fields, (network, station, location, channel), strict=False):
        if not re.fullmatch(r"[^\x00-\x1f]*" if name == "location" else r"[^\x00-\x1f]+", text):
            raise UsageError(f"{text[:40]!r} is not a list of {name} codes")
        codes = [code.strip() for code in text.split(",")]
        if len(codes) > settings.CODES:
            raise UsageError(f"more than the limit of {settings.CODES:,} codes in a list")
        minus = {code for code in codes if code.startswith("-") and code not in ("-", "--")}
        wanted = _in_both_cases(code for code in codes if code not in minus)
        excluded = _in_both_cases(code[1:] for code in sorted(minus))
        fields.append(Codes(wanted or ("*",), excluded=excluded))
    return Pattern(*fields)


def _in_both_cases(codes: Iterable[str]) -> tuple[str, ...]:
    given = ["" if code == "--" else code for code in codes]
    return tuple(dict.fromkeys((*given, *map(str.upper, given))))


def no_data(values: Values, error: NotFoundError) -> Response:
    if values["nodata"] == 404:
        raise error
    return Response(status_code=204)


class Service:
    """One FDSN web service. Its router comes with `/`, `/version` and `/application.wadl`."""

    def __init__(
        self,
        path: str,
        summary: str,
        parameters: Iterable[Parameter],
        media_types: tuple[str, ...],
        *,
        takes_post: bool = False,
    ) -> None:
        self.path, self.summary, self.media_types = path, summary, media_types
        self.parameters, self._takes_post = tuple(parameters), takes_post
        self._by_name = {n: each for each in self.parameters for n in (each.name, each.alias) if n}
        text = {"content": {"text/plain": {"schema": {"type": "string"}}}}
        self.router = APIRouter(
            prefix=path,
            tags=[path.split("/")[1]],
            default_response_class=PlainTextResponse,
            responses={"default": {"description": "An error, as the FDSN lays it out", **text}},
            generate_unique_id_function=lambda route: f"{path.split('/')[2]}_{route.name}",
        )

        @self.router.get("/")
        async def usage(_: Reader) -> Response:
            return PlainTextResponse(self._usage())

        @self.router.get("/version")
        async def version(_: Reader) -> Response:
            return PlainTextResponse(FDSN_VERSION)

        @self.router.get("/application.wadl", responses={200: {"content": {"application/xml": {}}}})
        async def wadl(_: Reader, request: Request) -> Response:
            base = f"{str(request.base_url).rstrip('/')}{path}/"
            return Response(self._wadl(base), media_type="application/xml")

    def parse(self, pairs: Iterable[tuple[str, str]]) -> Values:
        """Return every parameter's value, by its long name."""
        given: Values = {}
        for name, text in pairs:
            parameter = self._by_name.get(name.strip().lower())
            if parameter is None:
                raise UsageError(f"{name[:40]!r} is not a parameter of this service")
            if parameter.name in given:
                raise UsageError(f"{parameter.name} is given twice")
            given[parameter.name] = parameter.parse(text)
        if missing := [p.name for p in self.parameters if p.required and p.name not in given]:
            raise UsageError(f"the request must give {', '.join(missing)}")
        return {each.name: each.default for each in self.parameters} | given

    @property
    def responses(self) -> dict[int | str, dict[str, Any]]:
        content: Values = {media_type: {} for media_type in self.media_types}
        return {200: {"content": content}, 204: {"description": "Nothing matches"}}

    @property
    def openapi(self) -> Values:
        return {"parameters": [_described(each) for each in self.parameters]}

    def _usage(self) -> str:
        lines = [self.summary, "", f"GET {self.path}/query?NAME=VALUE&...", ""]
        for each in self.parameters:
            name = f"{each.name} ({each.alias})" if each.alias else each.name
            notes = [each.help, ", ".join(each.options), "Required" * each.required]
            notes.append(each.default_text and f"Default: {each.default_text}")
            lines.append(f"{name:24}{'. '.join(filter(None, notes))}.")
        return "\n".join(lines) + "\n"

    def _wadl(self, base: str) -> bytes:
        def add(parent: Any, tag: str, **attributes: str) -> Any:
            return etree.SubElement(parent, f"{{{_WADL}}}{tag}", attributes)

        def method(resource: Any, name: str, id: str, media_types: Iterable[str]) -> Any:
            element = add(resource, "method", name=name, id=id)
            request, response = add(element, "request"), add(element, "response", status="200")
            for media_type in media_types:
                add(response, "representation", mediaType=media_type)
            return request

        spaces: Any = {None: _WADL, "xs": "http://www.w3.org/2001/XMLSchema"}
        root = etree.Element(f"{{{_WADL}}}application", nsmap=spaces)
        resources = add(root, "resources", base=base)
        query = add(resources, "resource", path="query")
        request = method(query, "GET", "query", self.media_types)
        for name, each in self._by_name.items():
            if not each.advertised:
                continue
            required = each.required and name == each.name
            stated = {"default": each.default_text, "required": "true" * required}
            stated = {key: value for key, value in stated.items() if value}
            kind = f"xs:{each.kind}"
            param = add(request, "param", name=name, style="query", type=kind, **stated)
            add(param, "doc", title=each.help)
            for option in each.options:
                add(param, "option", value=option)
        if self._takes_post:
            posted = method(query, "POST", "queryPOST", self.media_types)
            add(posted, "representation", mediaType="text/plain")
        for path, media_type in (
            ("version", "text/plain"),
            ("application.wadl", "application/xml"),
        ):
            method(add(resources, "resource", path=path), "GET", path, [media_type])
        return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def _described(parameter: Parameter) -> Values:
    schema: Values = {"type": _JSON_TYPES.get(parameter.kind, "string")}
    if parameter.kind == "dateTime":
        schema["format"] = "date-time"
    if parameter.options:
        schema["enum"] = [parameter.parse(option) for option in parameter.options]
    if parameter.within:
        schema["minimum"], schema["maximum"] = parameter.within
    if parameter.default is not None:
        schema["default"] = parameter.default
    return {
        "name": parameter.name,
        "in": "query",
        "required": parameter.required,
        "description": parameter.help,
        "schema": schema,
    }
