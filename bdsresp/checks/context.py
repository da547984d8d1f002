"""A channel epoch made ready for the rules, and the fault that a rule reports."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from bdsresp.model.channel import Channel
from bdsresp.model.errors import Error
from bdsresp.model.findings import Findings
from bdsresp.transfer.polynomials import has_polynomial
from bdsresp.transfer.resolve import resolve
from bdsresp.transfer.stored import has_own_shape, to_chain, to_stored

# The state-of-health codes that the IRIS validator spares its response and orientation rules.
_HEALTH_CODES = re.compile(
    r"A..|BDO|EX[1-9]|G(AN|EL|LA|LO|NS|PL|PS|ST)|[LS]C[A-Z]|L(D[ENZ]|E[DEOP]|II|KI|OG|PL)"
    r"|O(AC|CF)|Q(B[DP]|D[GLR]|EF|G[1D]|[ILPW]D|R[DT]|T[HP])"
    r"|S(BT|D[GLT]|IO|OH|MD|NI|P[KO]|RD|S[LQ]|TH|WR)|(TS|VM)[A-Z0-9]"
    r"|V(AP|C[EOQ]|DT|E[A-Z]|FP|KI|PB)"
)
_HEALTH_TYPES = ("HEALTH", "FLAG", "MAINTENANCE")


class Fault(NamedTuple):
    """A broken rule. `mild` makes an error a warning; `iris` picks one of the rule's numbers."""

    code: str
    message: str
    stage: int | None = None
    mild: bool = False
    iris: int | None = None


Faults = Iterator[Fault]


class RuleContext:
    """`channel` is the chain form as supplied, and `resolved` what an export would get.

    `strict` is for a StationXML file, which is held to all that a data centre demands.
    """

    def __init__(self, channel: Channel, *, stored: bool, strict: bool = False) -> None:
        self.strict = strict
        self.numbers = [stage.number for stage in channel.stages]
        kept = channel if stored else to_stored(channel, Findings())
        self.has_own_stage_zero = has_own_shape(kept)
        stages, total = to_chain(kept)
        self.channel = replace(kept, stages=stages, overall=total)
        self.notes = Findings()
        self.resolved: Channel | None = None
        self.failure: Error | None = None
        try:
            self.resolved = resolve(kept, self.notes)
        except Error as error:
            self.failure = error

        site = channel.site
        types = site.extra.get("types") if site else None
        self.is_health = bool(_HEALTH_CODES.fullmatch(channel.id.channel)) or (
            isinstance(types, list) and any(each in _HEALTH_TYPES for each in types)
        )
        self.is_polynomial = has_polynomial((*stages, total) if total else stages)
        # SEED and StationXML state each stage's gain, frequency and units. What other formats and
        # the older BDS rows have no place for is derived, and its absence is no fault.
        gained = [stage for stage in stages if stage.gain_frequency is not None]
        enough = len(stages) / 2 if total and total.gain is not None else len(stages)
        self.is_itemised = strict or (len(gained) >= enough and any(s.output_units for s in gained))
        # A lone stage, such as a SAC file's, sums up a channel and does not describe its parts.
        self.is_chain = strict or (self.is_itemised and len(stages) > 1)
        self.is_checked = strict or bool(self.is_chain and site and site.latitude is not None)

    @property
    def sample_rate(self) -> float | None:
        return (self.resolved or self.channel).sample_rate
