"""Answers that several routes give: JSON and downloads."""

import json
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import fields
from datetime import datetime
from pathlib import Path
from typing import IO, Any

import orjson
from fastapi import Response
from fastapi.responses import StreamingResponse

from bdsresp.model.channel import Calibration
from bdsresp.model.findings import Finding, Severity
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import iso_time
from bdsresp.store.exporting.output import safe_name
from bdsresp.store.query.serialise import calibration_json

_CHUNK = 2**19


def json_answer(value: Any, status: int = 200, media_type: str = "application/json") -> Response:
    try:
        content = orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)
    except orjson.JSONEncodeError:
        # An error may quote a request's half of a surrogate pair, which orjson refuses.
        content = json.dumps(value).encode()
    return Response(content, status, media_type=media_type)


def versioned_answer(value: dict[str, Any]) -> Response:
    """Return a JSON answer, with its `version`, if it has one, as the ETag too."""
    response = json_answer(value)
    if value["version"]:
        response.headers["ETag"] = f'"{value["version"]}"'
    return response


def findings_json(findings: Sequence[Finding]) -> dict[str, Any]:
    return {"findings": [finding.as_json() for finding in dict.fromkeys(findings)]}


def entry_json(entry: Any) -> dict[str, Any]:
    """Return an entry of `listings` as an object."""
    values: dict[str, Any] = {}
    for field in fields(entry):
        value = getattr(entry, field.name)
        if isinstance(value, ChannelId):
            values |= {"id": value.label, **value._asdict()}
        elif isinstance(value, Calibration):
            values[field.name] = calibration_json(value)
        else:
            values[field.name] = iso_time(value) if isinstance(value, datetime) else value
    return values


def file_answer(file: IO[bytes], media_type: str, name: str | None = None) -> Response:
    """Send a temporary file from its start, and close it. With `name`, it is a download."""
    size = file.seek(0, 2)
    file.seek(0)
    headers = {"Content-Length": str(size)}
    if name is not None:
        headers["Content-Disposition"] = f'attachment; filename="{safe_name(name)}"'
    if size > _CHUNK:
        return StreamingResponse(_chunks(file), headers=headers, media_type=media_type)
    with file:
        return Response(file.read(), headers=headers, media_type=media_type)


def write_zip(file: IO[bytes], paths: Sequence[Path], folder: str) -> None:
    """Pack files under their names within `folder`."""
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for path in paths:
            archive.write(path, path.relative_to(folder))


def findings_header(findings: Sequence[Finding]) -> dict[str, str]:
    """Return the header that counts findings, for a file, which has no room to list them."""
    counts = {
        "errors": sum(each.severity is Severity.ERROR for each in findings),
        "warnings": sum(each.severity is Severity.WARNING for each in findings),
        "losses": sum(each.loss for each in findings),
    }
    return {"Bdsresp-Findings": ", ".join(f"{name}={count}" for name, count in counts.items())}


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        while chunk := file.read(_CHUNK):
            yield chunk
