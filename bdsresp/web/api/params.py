"""Parameters that several routes take."""

import re
from collections.abc import Iterable
from itertools import islice
from typing import Annotated, Any, Literal

from fastapi import Header, HTTPException, Path
from pydantic import BaseModel, ConfigDict, Field

from bdsresp.model.errors import UsageError
from bdsresp.web import settings


class Params(BaseModel):
    """A route's parameters.

    An unknown one is refused, so that a mistyped `dryrun` cannot cause a real run.
    """

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


Text = Annotated[str, Field(max_length=1000)]
Moment = Annotated[Text, Field(json_schema_extra={"format": "date-time"})]
Time = Annotated[
    Moment | None,
    Field(description="ISO 8601, a date, `2020,045,12:00:00` or `now`", examples=["2021-06-01"]),
]
AsOf = Annotated[
    Annotated[str, Field(max_length=64)] | None,
    Field(description="A change's number or a time: the metadata as it was then"),
]
Select = Annotated[
    list[Text],
    Field(
        max_length=settings.SELECTIONS,
        description="`NET.STA.LOC.CHA` or `NET:STA:CHA:SOURCE`, with `*`, `?` and commas",
        examples=[["XX.*.*.BH?"]],
    ),
]
Message = Annotated[str, Field(max_length=10_000, description="Why, for the history")]
DryRun = Annotated[bool, Field(description="Report what would change, and write nothing")]
Units = Literal["def", "dis", "vel", "acc"]
Hertz = Annotated[float, Field(gt=0, le=1e12)]
Number = Annotated[int, Field(ge=0, lt=2**31)]

ChannelPath = Annotated[str, Path(max_length=400, description="Such as `IU.ANMO.00.BHZ`")]
SitePath = Annotated[str, Path(max_length=400, description="A channel, `NET.STA` or `NET`")]
SelectionPath = Annotated[
    str, Path(max_length=400, description="A channel, or several with `*`, `?` (`%3F`) and commas")
]
NetworkPath = Annotated[str, Path(max_length=400, description="`NET`", examples=["YY"])]
StationPath = Annotated[str, Path(max_length=400, description="`NET.STA`", examples=["XX.ALPHA"])]
StagePath = Annotated[
    Number | Literal["sensor", "digitizer"], Path(description="A number, or a part of the chain")
]
NumberPath = Annotated[int, Path(ge=0, lt=2**31)]
IfMatch = Annotated[
    str | None,
    Header(
        description="The ETag that was read, or `*` to write whatever is stored", examples=["*"]
    ),
]


class Paging(Params):
    offset: Number = 0
    limit: Annotated[int, Field(ge=1, le=settings.PAGE_ITEMS)] = 100

    def page(self, items: list[Any], total: int) -> dict[str, Any]:
        end = self.offset + self.limit
        return {"items": items, "total": total, "next_offset": end if end < total else None}

    def page_of(self, everything: Iterable[Any]) -> dict[str, Any]:
        """Return one page, reading no further than it needs.

        The total is therefore known only on the last page.
        """
        items = list(islice(everything, self.offset, self.offset + self.limit + 1))
        page = self.page([each.as_json() for each in items[: self.limit]], self.offset + len(items))
        is_last = len(items) <= self.limit and (items or not self.offset)
        return page if is_last else page | {"total": None}


def version_in(if_match: str | None, *, required: bool) -> str | None:
    """Return the version that If-Match names, or None for any version.

    A proxy that compresses makes tags weak, so those count too.
    """
    if if_match is None and required:
        raise HTTPException(428, "send If-Match with the ETag that was read or previewed, or *")
    if if_match is None or if_match.strip() == "*":
        return None
    tag = re.fullmatch(r'(?:W/)?"([^"]*)"|(\w+)', if_match.strip())
    if not tag:
        raise UsageError("If-Match takes one ETag, or *")
    return tag[1] or tag[2] or ""
