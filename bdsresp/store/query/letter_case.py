"""Finding stored codes that differ from given ones only in letter case."""

from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import product

from bdsresp.db.code_lookup import stored_keys
from bdsresp.db.repository import Repository
from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import ANY, Codes, Pattern, Selection

# Returns the stored channels and stations of a selection.
KeysOf = Callable[[Selection], Iterable[ChannelId]]

# Codes are compared exactly in SQL, so each way of writing one is looked up in the index.
_MOST_LETTERS = 6
_MOST_CASE_VARIANTS = 500


def matches_in_other_case(keys_of: KeysOf, selection: Selection) -> list[ChannelId]:
    """Return the stored keys that a selection would match if case were ignored."""
    near = tuple(
        Pattern(_in_any_case(each.network), _in_any_case(each.station), source=ANY)
        for each in selection.patterns
    )
    folded = [
        each._replace(**{n: _folded(codes) for n, codes in each._asdict().items() if codes})
        for each in selection.patterns
    ]
    return [
        key
        for key in keys_of(Selection(near))
        if any(each.accepts(ChannelId(*map(str.upper, key))) for each in folded)
    ]


def warn_of_other_case(
    repository: Repository | None, keys: Collection[ChannelId], findings: Findings, file: str = ""
) -> None:
    """Warn once of each new code in `keys` that equals a stored or earlier one except in case."""
    known = _stored_in_any_case(repository, keys) if repository else set()
    by_upper = {_upper(level): level for level in sorted(known, reverse=True)}
    for key in keys:
        for level in _levels(key):
            if level not in known and (other := by_upper.setdefault(_upper(level), level)) != level:
                known.add(level)
                if _above(level) == _above(other):
                    findings.warning(
                        "case-differs",
                        f"{key} is kept apart from {other}, which differs only in letter case",
                        Place(file, channel=key),
                        "if they are the same, use one spelling",
                    )


def _stored_in_any_case(repository: Repository, keys: Collection[ChannelId]) -> set[ChannelId]:
    """Return the stored networks, stations and channels that may equal one of `keys`."""
    networks = {key.network for key in keys}
    others = {each for code in networks for each in _case_variants(code)} - networks
    stored = stored_keys(repository.connection, others)
    stations = {each for code in {key.station for key in keys} for each in _case_variants(code)}
    # If a network is stored in another letter case, it matters whether this one is too.
    is_whole = stored or len(networks) > len({code.upper() for code in networks})
    narrowed = None if is_whole or len(stations) > _MOST_CASE_VARIANTS else stations
    stored |= stored_keys(repository.connection, networks, narrowed)
    return {level for key in stored for level in _levels(key)}


def _levels(key: ChannelId) -> Iterator[ChannelId]:
    yield ChannelId(key.network)
    if key.station:
        yield ChannelId(key.network, key.station)
    if key.channel:
        yield key


def _above(key: ChannelId) -> tuple[str, ...]:
    return key[:2] if key.channel else key[:1] if key.station else ()


def _upper(key: ChannelId) -> tuple[str, ...]:
    return tuple(map(str.upper, key))


def _folded(codes: Codes) -> Codes:
    if codes.regex:
        return codes._replace(patterns=(f"(?i){codes.patterns[0]}",))
    return Codes(
        tuple(map(str.upper, codes.patterns)), False, tuple(map(str.upper, codes.excluded))
    )


def _in_any_case(codes: Codes) -> Codes:
    if codes.regex:
        return ANY
    return Codes(tuple(each for code in codes.patterns for each in _case_variants(code)))


def _case_variants(code: str) -> list[str]:
    """Return a code in every mix of cases, or a long one in the usual ones."""
    if sum(map(str.isalpha, code)) > _MOST_LETTERS:
        return [code, code.upper(), code.lower(), code.title()]
    return list(map("".join, product(*(sorted({c, c.upper(), c.lower()}) for c in code))))
