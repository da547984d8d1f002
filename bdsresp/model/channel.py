"""A channel epoch: its stages, its calibration and its site.

`None` and the empty string mean "not stated"; a zero is a real zero.

Every `extra` is JSON data that is stored and handed back untouched. A format keeps there, under its
own key, what the fields cannot hold. These keys are common to the formats:

- of a network, station or site: `comments`, a list of {value, begin, end}, with ISO times or none;
- of a site: `types` (["CONTINUOUS", ...]), `clockDrift` (seconds a sample) and `calibrationUnits`
  ({name, description}, the units of the calibration input);
- of a stage: `filterName`, and `listedAs` ("FIR" or "Coefficients": blockette 61 or 54).
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from bdsresp.model import limits
from bdsresp.model.equipment import SENSOR, Equipment, from_seed_comment
from bdsresp.model.filters import Coefficients, Filter, PoleZero, Polynomial, Table, require_finite
from bdsresp.model.findings import NOWHERE, Place
from bdsresp.model.identity import MAIN, ChannelId
from bdsresp.model.times import ALL_TIME, Epoch

Extra = Mapping[str, Any]
OVERALL = "Overall"
# A sensor's name that fits the instrument type of IMS, with no other detail, is its model.
_IMS_TYPE_CHARACTERS = 6


@dataclass(frozen=True, slots=True)
class Stage:
    """One step of the chain. With no filter it is a gain only.

    `sample_rate` is the input rate in Hz; `delay` and `correction` are in seconds. `name` is the
    BDS role (`instrument`, `digitizer`). `derived` names the fields that were worked out rather
    than supplied; `a0` in it stands for the filter's normalisation.
    """

    number: int
    filter: Filter | None = None
    gain: float | None = None
    gain_frequency: float | None = None
    input_units: str = ""
    output_units: str = ""
    input_units_description: str = ""
    output_units_description: str = ""
    sample_rate: float | None = None
    decimation: int | None = None
    offset: int = 0
    delay: float = 0.0
    correction: float = 0.0
    name: str = ""
    description: str = ""
    measured: bool = False
    extra: Extra = field(default_factory=dict)
    derived: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        require_finite("a gain or its frequency", self.gain, self.gain_frequency)
        require_finite("a sample rate or delay", self.sample_rate, self.delay, self.correction)

    @property
    def has_digital_filter(self) -> bool:
        return isinstance(self.filter, PoleZero | Coefficients) and self.filter.domain == "D"

    @property
    def is_sampled(self) -> bool:
        """Whether the stage has, or needs, a sample rate."""
        return self.has_digital_filter or (self.sample_rate, self.decimation) != (None, None)

    @property
    def kind(self) -> str:
        """What the stage is, in a word or two."""
        match self.filter:
            case PoleZero(domain=domain):
                return f"pole-zero ({ {'A': 'rad/s', 'B': 'Hz', 'D': 'z'}[domain] })"
            case Coefficients(domain="D") as digital:
                return "IIR" if len(digital.a) else "FIR" if len(digital.b) else "digital gain"
            case Coefficients():
                return "analogue coefficients"
            case Table():
                return "FAP table"
            case Polynomial():
                return "polynomial"
        return "gain"


@dataclass(frozen=True, slots=True)
class Calibration:
    """A scale: `factor` is `units` per count at `frequency`, in a primary SI unit if any.

    The `raw_` fields keep the figure as its supplier wrote it, such as a calib in nm.
    """

    factor: float
    frequency: float | None
    units: str
    units_description: str = ""
    name: str = MAIN
    raw_factor: float | None = None
    raw_frequency: float | None = None
    raw_units: str = ""

    def __post_init__(self) -> None:
        require_finite("the calibration", self.factor, self.frequency, self.raw_factor)


@dataclass(frozen=True, slots=True)
class Site:
    """A sensor's position and orientation, in degrees and metres. Dip is down from horizontal.

    `sensor` describes the sensor in free text. The two `_equipment` fields hold what a file or a
    curator stated; `equipment` adds what the descriptions reveal.
    """

    latitude: float | None = None
    longitude: float | None = None
    elevation: float | None = None
    depth: float | None = None
    azimuth: float | None = None
    dip: float | None = None
    water_level: float | None = None
    sensor: str = ""
    description: str = ""
    extra: Extra = field(default_factory=dict)
    sensor_equipment: Equipment = field(default_factory=Equipment)
    datalogger_equipment: Equipment = field(default_factory=Equipment)

    def __post_init__(self) -> None:
        require_finite("a coordinate", self.latitude, self.longitude, self.elevation, self.depth)
        require_finite("an angle or level", self.azimuth, self.dip, self.water_level)

    def equipment(self, kind: str) -> Equipment:
        """Return the make, model and serial number of the "sensor" or the "datalogger"."""
        stated = self.sensor_equipment if kind == SENSOR else self.datalogger_equipment
        equipment = stated.filled_from(from_seed_comment(self.description)[kind])
        if kind == SENSOR and not self.extra and len(self.sensor) <= _IMS_TYPE_CHARACTERS:
            return equipment.filled_from(Equipment(model=self.sensor.strip()))
        return equipment

    def describe(self, kind: str) -> str:
        """Return one line that names the "sensor" or the "datalogger", or nothing."""
        unit, text = self.equipment(kind), self.sensor if kind == SENSOR else ""
        if unit.model in text and unit.manufacturer in text:
            return str(Equipment(model=text, serial=unit.serial))
        return f"{unit} ({text})" if text and text not in unit.name else str(unit)


@dataclass(frozen=True, slots=True)
class Channel:
    """A channel over one epoch in which nothing changes.

    Readers give, and writers get, the *chain form*: `stages` is the whole chain, and `overall` is
    a stage 0 with no filter (the stated sensitivity) or with the overall polynomial.
    A reader sets `calibration` only where its file states one in place of a sensitivity.

    The tables hold the *stored form*, in which `overall` has a filter and may be the only stage.
    `transfer.stored` and `transfer.resolve` lead from one form to the other.
    """

    id: ChannelId
    epoch: Epoch = ALL_TIME
    stages: tuple[Stage, ...] = ()
    overall: Stage | None = None
    calibration: Calibration | None = None
    sample_rate: float | None = None
    site: Site | None = None
    # Calibrations that are kept beside the one in force, each with its own epoch.
    measured: tuple[tuple[Epoch, Calibration], ...] = ()
    derived: frozenset[str] = frozenset()
    # The file and line that it was read from.
    origin: Place = field(default=NOWHERE, compare=False)

    def __post_init__(self) -> None:
        limits.enforce(len(self.stages), limits.STAGES, "stages in a channel", self.origin)
        require_finite("the sample rate", self.sample_rate)

    @property
    def has_response(self) -> bool:
        return bool(self.stages or self.overall)

    @property
    def input_units(self) -> str:
        first = self.stages[0].input_units if self.stages else ""
        return first or (self.overall.input_units if self.overall else "")

    @property
    def output_units(self) -> str:
        last = self.stages[-1].output_units if self.stages else ""
        return last or (self.overall.output_units if self.overall else "")

    def place(self, stage: Stage | None = None) -> Place:
        number = stage.number if stage else None
        return Place(self.origin.file, self.origin.line, self.id, self.epoch, number)
