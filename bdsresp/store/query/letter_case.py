"""Finding stored codes that differ from given ones only in letter case."""

from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import product

from bdsresp.model.findings import Findings, Place
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import ANY, Codes, Pattern, Selection

# Returns the stored channels and stations of a selection.
KeysOf = Callable[[Selection], Iterable[ChannelId]]

# Codes are compared exactly in SQL, so each way of writing one is looked up in the index.
_MOST_SPELLINGS = 100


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
    keys_of: KeysOf, keys: Collection[ChannelId], findings: Findings, file: str = ""
) -> None:
    """Warn once of each new code in `keys` that equals a stored or earlier one but for case."""
    stations: dict[str, set[str]] = {}
    for key in keys:
        stations.setdefault(key.network, set()).update([key.station] if key.station else ())
    patterns = []
    for network, codes in stations.items():
        own, others = Codes((network,)), _in_any_case(Codes((network,)))
        if others.is_literal:
            others = Codes(tuple(each for each in others.patterns if each != network))
        patterns += [Pattern(others, source=ANY)] if others.patterns else []
        patterns += [Pattern(own, _in_any_case(Codes(tuple(codes))), source=ANY)] if codes else []
    if not patterns:
        return
    known = {level for key in keys_of(Selection(tuple(patterns))) for level in _levels(key)}
    spelled = {_upper(level): level for level in sorted(known, reverse=True)}
    for key in keys:
        for level in _levels(key):
            if level not in known and (other := spelled.setdefault(_upper(level), level)) != level:
                known.add(level)
                if _above(level) == _above(other) and not _is_stored(keys_of, level):
                    findings.warning(
                        "case-differs",
                        f"{key} is kept apart from {other}, which differs only in letter case",
                        Place(file, channel=key),
                        "if they are the same, use one spelling",
                    )


def _is_stored(keys_of: KeysOf, level: ChannelId) -> bool:
    """Tell whether a network is stored, which the look-up of its stations does not settle."""
    whole = Selection((Pattern(Codes((level.network,)), source=ANY),))
    return not level.station and any(True for _ in keys_of(whole))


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
    """Return every spelling of some codes, or any code where those are too many."""
    count = sum(2 ** sum(map(str.isalpha, code)) for code in codes.patterns)
    if codes.regex or count > _MOST_SPELLINGS:
        return ANY
    letters = ([sorted({c, c.upper(), c.lower()}) for c in code] for code in codes.patterns)
    return Codes(tuple("".join(spelling) for each in letters for spelling in product(*each)))
