"""Whether SEED's few digits changed a response, found by reading back what was written."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from bdsresp.formats.base import Reading
from bdsresp.formats.seed.assembly import Assembler
from bdsresp.formats.seed.blockettes import NO_UNITS, Blockette
from bdsresp.formats.seed.decoding import UnitLookUp, decode
from bdsresp.formats.source import Source
from bdsresp.model.channel import Channel
from bdsresp.model.errors import Error
from bdsresp.model.filters import Complexes, Floats
from bdsresp.model.findings import Findings
from bdsresp.transfer.evaluate import pass_band, product, sensitivity_frequency

_TOLERANCE = 1e-3
# A notch makes any relative error large, so differences this far below the peak do not count.
_FLOOR = 1e-7


class RoundingCheck:
    def __init__(self, units: UnitLookUp, findings: Findings) -> None:
        self._findings = findings
        self._reading = Reading(Source.of_bytes(b"", ""))
        self._assembler = Assembler(self._reading)
        self._decode = lru_cache(maxsize=512)(lambda content: decode(content, units))

    def check(self, channel: Channel, written: list[bytes]) -> None:
        low, high = pass_band(channel)
        if not (channel.stages and 0 < low < 0.8 * high):
            return
        frequency = np.geomspace(low, 0.8 * high, 32)
        try:
            before = _response(channel, frequency)
        except Error:
            return
        blockettes: list[Blockette] = [self._decode(content) for content in written]
        staged = [(each.values["stage"], each) for each in blockettes]
        try:
            stages, total = self._assembler.response(staged, NO_UNITS, channel.place())
            after = _response(replace(channel, stages=stages, overall=total), frequency)
        except Error:
            after = np.zeros(len(frequency), complex)
        self._reading.findings.clear()
        with np.errstate(all="ignore"):
            allowed = _TOLERANCE * np.abs(before) + _FLOOR * np.abs(before).max()
            if (np.abs(after - before) > allowed).any():
                message = "rounding to SEED's digits changes the response by more than 0.1%"
                advice = "RESP and StationXML keep every digit"
                self._findings.loss("response-rounded", message, channel.place(), advice)


def _response(channel: Channel, frequency: Floats) -> Complexes:
    return product(channel.stages, frequency, sensitivity_frequency(channel))
