"""The restriction, DOI and comments of a network, station or channel, which its `extra` holds."""

from collections.abc import Mapping
from typing import Any, NamedTuple

RESTRICTIONS = ("open", "closed", "partial")

_TREE = "stationxml"
_STATUS, _IDENTIFIERS, _SOURCE_ID = "@restrictedStatus", "Identifier", "@sourceID"
_COMMENTS = "comments"


class Annotations(NamedTuple):
    """None, or no comments, where nothing is stated."""

    restricted: str | None = None
    doi: str | None = None
    comments: tuple[str, ...] = ()

    @classmethod
    def of(cls, extra: Mapping[str, Any]) -> "Annotations":
        tree = _tree(extra)
        status = tree.get(_STATUS)
        dois = (str(each.get("#text", "")) for each in _list(tree, _IDENTIFIERS) if _is_doi(each))
        comments = tuple(filter(None, map(_text_of, _list(extra, _COMMENTS))))
        return cls(status if status in RESTRICTIONS else None, next(dois, None), comments)

    def as_json(self) -> dict[str, Any]:
        return self._asdict() | {"comments": list(self.comments)}


def with_restriction(extra: Mapping[str, Any], status: str | None) -> dict[str, Any]:
    return _with_element(extra, _STATUS, status)


def with_doi(extra: Mapping[str, Any], doi: str | None) -> dict[str, Any]:
    """Replace or remove the DOI. Identifiers of other types stay."""
    if doi == Annotations.of(extra).doi:
        return dict(extra)
    others = [each for each in _list(_tree(extra), _IDENTIFIERS) if not _is_doi(each)]
    own = [{"#text": doi, "@type": "DOI"}] if doi else []
    return _with_element(extra, _IDENTIFIERS, own + others)


def with_comment(extra: Mapping[str, Any], text: str | None) -> dict[str, Any]:
    """Add a comment unless it is there already. None removes every comment."""
    if text is None:
        return {key: value for key, value in extra.items() if key != _COMMENTS}
    if text in Annotations.of(extra).comments:
        return dict(extra)
    comment = {"value": text, "begin": None, "end": None}
    return {**extra, _COMMENTS: [*_list(extra, _COMMENTS), comment]}


def without_comment(extra: Mapping[str, Any], text: str | None) -> dict[str, Any]:
    """Remove the comments with this text. The others keep their dates and authors."""
    kept = [each for each in _list(extra, _COMMENTS) if _text_of(each).strip() != text]
    if len(kept) == len(_list(extra, _COMMENTS)):
        return dict(extra)
    return with_comment(extra, None) | ({_COMMENTS: kept} if kept else {})


def with_source_id(extra: Mapping[str, Any], old: str, new: str) -> dict[str, Any]:
    """Replace the FDSN source identifier `old`. Any other identifier stays."""
    is_old = _tree(extra).get(_SOURCE_ID) == old
    return _with_element(extra, _SOURCE_ID, new) if is_old else dict(extra)


def _tree(extra: Mapping[str, Any]) -> dict[str, Any]:
    tree = extra.get(_TREE)
    return tree if isinstance(tree, dict) else {}


def _list(tree: Mapping[str, Any], name: str) -> list[Any]:
    """Return `tree[name]` as a list. Plain SQL may have left a single item there."""
    value = tree.get(name) or []
    return value if isinstance(value, list) else [value]


def _is_doi(identifier: Any) -> bool:
    return isinstance(identifier, dict) and str(identifier.get("@type")).upper() == "DOI"


def _text_of(comment: Any) -> str:
    return str((comment.get("value") if isinstance(comment, dict) else comment) or "")


def _with_element(extra: Mapping[str, Any], name: str, value: Any) -> dict[str, Any]:
    tree = {key: each for key, each in _tree(extra).items() if key != name}
    tree |= {name: value} if value else {}
    rest = {key: each for key, each in extra.items() if key != _TREE}
    return rest | {_TREE: tree} if tree else rest
