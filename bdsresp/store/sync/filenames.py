"""File-name patterns, which give a bare file its channel and dates."""

import re
from dataclasses import replace
from pathlib import Path

from bdsresp.model.errors import UsageError
from bdsresp.model.identity import ChannelId, blank_location
from bdsresp.store.importing.options import Overrides

_CODE, _TIME = "[A-Za-z0-9-]", r"\d{4}[\dTZ:.,-]*"
_FIELDS = {
    "network": f"{_CODE}+",
    "station": f"{_CODE}+",
    "location": f"{_CODE}*",
    "channel": f"{_CODE}+",
    "source": f"{_CODE}+",
    "start": _TIME,
    "end": f"(?:{_TIME})?",
}
_WILDCARDS = {"*": "[^/]*?", "?": "[^/]"}


class NamePattern:
    """A pattern for the end of a path, such as `{station}/{channel}_{start}.*`."""

    def __init__(self, text: str) -> None:
        self.text = text
        expression, used = "", set()
        for part in re.findall(r"\{[^{}]*\}|\*+|.", text, re.DOTALL):
            name = part[1:-1]
            if part[0] not in "{}":
                expression += _WILDCARDS.get(part[0]) or re.escape(part)
            elif name not in _FIELDS:
                fields = ", ".join(f"{{{each}}}" for each in _FIELDS)
                raise UsageError(f"{part} in `names` is not one of {fields}")
            else:
                expression += f"(?P={name})" if name in used else f"(?P<{name}>{_FIELDS[name]})"
                used.add(name)
        if not used:
            raise UsageError(f"{text!r} in `names` has no field, such as {{station}}")
        self._expression = re.compile(rf"(?:^|/){expression}\Z")

    def applied(self, path: Path, overrides: Overrides) -> Overrides | None:
        """Return the job's `overrides` with the name's values, or None if it does not match."""
        match = self._expression.search(path.as_posix())
        if not match:
            return None
        stated = match.groupdict()
        start, end = stated.pop("start", None), stated.pop("end", None)
        if "location" in stated:
            stated["location"] = blank_location(stated["location"])
        id = overrides.named(ChannelId(location="?", source=""))._replace(**stated)
        # Only the dotted form determines the location.
        codes = ":".join((*id[:2], id.channel)) if id.location == "?" else ".".join(id[:4])
        return replace(
            overrides,
            channel=f"{codes}:{id.source}",
            start=start or overrides.start,
            end=end or overrides.end,
        )
