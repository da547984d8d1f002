"""Comments, equipment and the like, in the form in which StationXML's are kept."""

import json
import re
from typing import Any

from bdsresp.formats.seiscomp.records import Record
from bdsresp.formats.stationxml import values
from bdsresp.formats.stationxml.schema import KEY, KINDS, TEXT, Kind, Tree

# SeisComP keeps what its schema lacks as JSON, in a comment with an id such as FDSNXML:Operator/0.
_CARRIED = re.compile(r"FDSNXML:(\w+)(/.*)?")
_NO_SERIAL = re.compile(r"x{3,}|y{3,}", re.IGNORECASE)
_STATUS = {"true": "closed", "1": "closed", "false": "open", "0": "open"}


def node_extra(record: Record, level: str) -> tuple[list[Tree], Tree]:
    """Return the comments of a network, station or stream, and its other StationXML elements."""
    kind, comments = KINDS[level], []
    tree: Tree = {}
    if status := _STATUS.get(record.text("restricted").lower()):
        tree["@restrictedStatus"] = status
    for comment in record.children("comment"):
        match = _CARRIED.fullmatch(comment.text("id"))
        name = "@sourceID" if match and match[1] == "SourceID" else match[1] if match else ""
        part = kind.children.get(name) or kind.attributes.get(name)
        value = _converted(_json(comment.text("text")), part.kind) if part else None
        if part is None or value is None or name not in _ACCEPTED:
            comments.append(_comment(comment, {"Value": comment.text("text")}))
        elif name == "Comment":
            comments.append(_comment(comment, value))
        elif part.repeats:
            tree.setdefault(name, []).append(value)
        else:
            tree[name] = value
    return [each for each in comments if each["value"]], tree


_ACCEPTED = {
    *("Comment", "Identifier", "Operator", "Equipment", "Sensor", "DataLogger", "PreAmplifier"),
    *("@sourceID", "WaterLevel", "Vault", "Geology"),
}


def extra_of(comments: list[Tree], tree: Tree, **more: Any) -> Tree:
    parts = {"comments": comments, KEY: {name: v for name, v in tree.items() if v}, **more}
    return {name: value for name, value in parts.items() if value not in (None, [], {})}


def equipment(stream: Record, device: Record | None, kind: str) -> Tree:
    """Describe the stream's `sensor` or `datalogger`. Its `name` is a label, and not a model."""
    serial = stream.text(f"{kind}SerialNumber")
    tree = {"SerialNumber": "" if _NO_SERIAL.fullmatch(serial) else serial}
    if device:
        tree |= {
            "Type": device.text("type"),
            "Description": device.text("description"),
            "Manufacturer": _first(
                device, "manufacturer", "digitizerManufacturer", "recorderManufacturer"
            ),
            "Model": _first(device, "model", "digitizerModel", "recorderModel"),
        }
    return {name: value for name, value in tree.items() if value}


def _first(record: Record, *names: str) -> str:
    return next(filter(None, map(record.text, names)), "")


def _comment(record: Record, tree: Tree) -> Tree:
    rest = dict(tree)
    comment = {
        "value": rest.pop("Value", ""),
        "begin": rest.pop("BeginEffectiveTime", None) or values.time(record.text("start")),
        "end": rest.pop("EndEffectiveTime", None) or values.time(record.text("end")),
    }
    return {**comment, KEY: rest} if rest else comment


def _json(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return None


def _converted(given: Any, kind: Kind) -> Any:
    """Convert JSON, whose keys are the elements' names with a small initial, to a valid tree."""
    fields = {key.lower(): value for key, value in given.items()} if isinstance(given, dict) else {}
    tree: Tree = {}
    for name, part in (kind.attributes | kind.children).items():
        stated = fields.get(name.lstrip("@").lower())
        items = (_converted(each, part.kind) for each in _listed(stated) if each is not None)
        if valid := [each for each in items if each is not None]:
            tree[name] = valid if part.repeats else valid[0]
        elif part.required:
            return None
    if kind.check is None:
        return tree or None
    stated = fields.get("value", given)
    value = kind.check(values.ILLEGAL.sub(" ", stated) if isinstance(stated, str) else stated)
    return {**tree, TEXT: value} if tree and value is not None else value


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
