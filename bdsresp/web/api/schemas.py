"""The types of the answers, for the OpenAPI description.

The store's own `as_json` methods make the answers, so these are also what `--json` prints. A test
holds the two together.
"""

from typing import Generic, Literal, TypeVar

from pydantic import BaseModel, Field

T = TypeVar("T")


class Located(BaseModel):
    channel: str | None
    start: str | None
    end: str | None
    stage: int | None


class Finding(Located):
    """What was derived, repaired, dropped or found wrong. `code` is stable; the wording is not."""

    code: str
    severity: Literal["info", "warning", "error"]
    message: str
    advice: str
    loss: bool
    file: str | None
    line: int | None


class Difference(Located):
    kind: str
    message: str
    amplitude: float | None = Field(description="The largest change in the pass band, in percent")
    phase: float | None = Field(description="The same, in degrees")


class Found(BaseModel):
    findings: list[Finding]


class Problem(Found):
    type: str
    title: str
    status: int
    detail: str
    code: str


class Me(BaseModel):
    user: str | None
    role: str


class Page(BaseModel, Generic[T]):
    items: list[T]
    total: int | None = Field(description="Null where counting would mean reading them all")
    next_offset: int | None = Field(description="Null on the last page")


class Dated(BaseModel):
    start: str | None
    end: str | None = Field(description="Null while the epoch is open")


class Identified(Dated):
    id: str
    network: str
    station: str
    location: str
    channel: str
    source: str


class Placed(BaseModel):
    latitude: float | None
    longitude: float | None
    elevation: float | None


class Calibration(BaseModel):
    """A calibration: `factor` is `units` per count at `frequency`."""

    name: str
    factor: float
    frequency: float | None
    units: str


class Equivalent(BaseModel):
    """A measurement in the units and at the frequency of the calibration in force."""

    factor: float
    frequency: float | None
    units: str


class BandDeviation(BaseModel):
    """The largest deviations of a measured response from `low` to `high` Hz, and where they are."""

    low: float
    high: float
    amplitude: float = Field(description="In percent")
    amplitude_frequency: float
    phase: float = Field(description="In degrees")
    phase_frequency: float


class Assessment(BaseModel):
    equivalent: Equivalent | None
    deviation: float | None = Field(description="From the baseline's sensitivity, in percent")
    in_spec: bool | None = Field(description="Our verdict; null with no baseline")
    reported_in_spec: bool | None = Field(description="The operator's verdict")
    band: BandDeviation | None
    baseline_start: str | None
    note: str


class Measured(Calibration, Dated, Assessment):
    pass


class Network(BaseModel):
    network: str
    description: str
    stations: int


class Station(Placed, Dated):
    network: str
    station: str
    name: str
    channels: int


class Summary(Identified):
    sample_rate: float | None
    sensor: str
    has_response: bool
    calibration: Calibration | None


class ChannelEntry(Summary):
    """A channel in a list.

    The dates span all epochs; the rest is of the current epoch, or else the latest.
    """

    site_name: str
    epochs: int


class Epoch(Summary):
    stages: int


class Epochs(Page[Epoch], Found):
    pass


class Channel(Found):
    id: str
    version: str | None
    epochs: list[Epoch]


class Annotations(BaseModel):
    restricted: Literal["open", "closed", "partial"] | None
    doi: str | None
    comments: list[str]


class Equipment(BaseModel):
    """The names of a sensor or datalogger. An empty value is not stated."""

    manufacturer: str
    model: str
    serial: str


class Site(Placed, Annotations):
    depth: float | None
    azimuth: float | None
    dip: float | None
    water_level: float | None
    sensor: str
    description: str
    sensor_equipment: Equipment
    datalogger_equipment: Equipment


class ChannelSite(Site, Dated):
    sample_rate: float | None


class StationSite(Placed, Dated, Annotations):
    name: str
    description: str


class NetworkSite(Dated, Annotations):
    description: str


class StationEpoch(StationSite):
    id: str
    network: str
    station: str
    channels: int
    derived: bool = Field(
        description="It has no stored description, so it is derived from its channels"
    )


class StationEpochs(Page[StationEpoch], Found):
    pass


class Sites(Found):
    id: str
    version: str
    epochs: list[ChannelSite] | list[StationSite] | list[NetworkSite]


class PoleZero(BaseModel):
    type: Literal["PoleZero"]
    domain: Literal["A", "B", "D"] = Field(description="rad/s, Hz or z")
    a0: float | None
    normalisation_frequency: float | None
    poles: list[tuple[float, float]]
    zeros: list[tuple[float, float]]


class Coefficients(BaseModel):
    type: Literal["FIR"]
    domain: Literal["A", "B", "D"]
    symmetry: str
    b: list[float]
    a: list[float]


class Table(BaseModel):
    type: Literal["FAP"]
    frequency: list[float]
    amplitude: list[float]
    phase: list[float]


class Polynomial(BaseModel):
    type: Literal["Polynomial"]
    coefficients: list[float]


class Stage(BaseModel):
    number: int
    name: str
    kind: str
    description: str
    measured: bool
    gain: float | None
    gain_frequency: float | None
    input_units: str
    output_units: str
    sample_rate: float | None
    decimation: int | None
    offset: int
    delay: float
    correction: float
    filter: PoleZero | Coefficients | Table | Polynomial | None
    derived: list[str] = Field(description="The fields that were worked out rather than stored")


class Calib(BaseModel):
    calib: float
    calper: float
    units: str


class Response(Identified, Found):
    version: str | None
    sample_rate: float | None
    derived: list[str]
    site: Site | None
    calibration: Calibration | None
    measured: list[Measured]
    calib: Calib | None
    total: Stage | None
    stages: list[Stage]


class Spectrum(Identified, Found):
    input_units: str
    output_units: str
    frequency: list[float]
    amplitude: list[float | None]
    phase: list[float | None]


class Values(Identified):
    input_units: str
    counts: list[float]
    value: list[float | None]


class Format(BaseModel):
    name: str
    aliases: list[str]
    extension: str
    media_type: str
    single: bool = Field(description="Whether a file holds only one response")
    writable: bool = Field(description="Whether it can be exported, as well as imported")


class Exported(Found):
    written: int
    ok: bool


class Counted(Found):
    ok: bool
    added: int
    unchanged: int
    replaced: int
    skipped: int


class Edited(Found):
    change: int | None = Field(description="Its number in the history; null if nothing changed")
    version: str | None
    differences: list[Difference]


class Imported(Edited, Counted):
    name: str
    format: str | None
    stations_added: list[str]
    stations_changed: list[str]
    networks_added: list[str]
    networks_changed: list[str]


class SyncRun(Counted):
    job: str
    time: str
    seconds: float
    sources: int
    read: int
    waiting: int
    failed: int
    changes: list[int]


class RuleFinding(Finding):
    iris: int | None = Field(description="The number of the IRIS validator's rule")
    id: str = Field(description="Names this finding, to accept or reopen it")


class AcceptedFinding(RuleFinding):
    user: str
    time: str
    reason: str


class AcceptedFindings(BaseModel):
    findings: list[AcceptedFinding]


class Checked(BaseModel):
    ok: bool
    epochs: int
    errors: int
    warnings: int
    findings: list[RuleFinding]
    accepted: list[AcceptedFinding]


class Compared(Found):
    before: str
    after: str
    differences: list[Difference]


class HistoryEntry(BaseModel):
    id: int
    time: str
    user: str
    action: str
    message: str
    summary: str
    source_file: str
    job: str
    undoes: int | None
    undone_by: int | None
    channels: list[str]


class Change(HistoryEntry, Found):
    differences: list[Difference]
