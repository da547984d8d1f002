"""The result of a calibration, which is evidence and sets no response's scale."""

from dataclasses import dataclass, field
from datetime import datetime

from bdsresp.model.channel import Calibration, Stage
from bdsresp.model.findings import NOWHERE, Place
from bdsresp.model.identity import ChannelId

MEASURED = "Measured"


@dataclass(frozen=True, slots=True)
class Measurement:
    """A measured calibration, with the operator's verdict and any measured response.

    `stages` give the normalised response, and `calibration` its scale. `sample_rate` goes with
    `stages`. `request` is the id of the IMS message that asked for the calibration. From a reader,
    a calibration with no units is a calib: nm or Pa per count, whichever the channel measures.
    """

    id: ChannelId
    date: datetime
    calibration: Calibration
    reported_in_spec: bool | None = None
    note: str = ""
    stages: tuple[Stage, ...] = ()
    sample_rate: float | None = None
    request: str = ""
    # False where a file has no place for the location code, so that a blank one says nothing.
    states_location: bool = field(default=True, compare=False)
    origin: Place = field(default=NOWHERE, compare=False)
