"""StationXML 1.2 as a table: what each element holds, in which order, and what is required.

An element's data is a *tree*: a plain value if it has only text, else a dictionary of `Child`
(a list where the child may repeat), `@attribute`, `#text` and `#foreign` (XML of other namespaces).
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bdsresp.formats.stationxml import values

NAMESPACE = "http://www.fdsn.org/xml/station/1"
XSI = "http://www.w3.org/2001/XMLSchema-instance"
# The key of `extra` that holds the part of a tree for which the model has no field.
KEY = "stationxml"
TEXT = "#text"
FOREIGN = "#foreign"
# Marks a channel whose file had its own notation for units, which is then kept on export.
OWN_UNITS = "#ownUnits"
# How many children a file had, where that is not the number that it declared as selected.
LISTED = "#listed"
# The rate that a SampleRateRatio came with, so that it goes when the rate is changed.
RESTATES = "#restates"

Tree = dict[str, Any]

ROOT_DOMAINS = {
    "A": "LAPLACE (RADIANS/SECOND)",
    "B": "LAPLACE (HERTZ)",
    "D": "DIGITAL (Z-TRANSFORM)",
}
COEFFICIENT_DOMAINS = {"A": "ANALOG (RADIANS/SECOND)", "B": "ANALOG (HERTZ)", "D": "DIGITAL"}
SYMMETRIES = {"A": "NONE", "B": "ODD", "C": "EVEN"}
FILTERS = ("PolesZeros", "Coefficients", "ResponseList", "FIR", "Polynomial")
FREQUENCY_RANGE = ("FrequencyStart", "FrequencyEnd", "FrequencyDBVariation")


class Part(NamedTuple):
    kind: "Kind"
    required: bool
    repeats: bool


@dataclass(eq=False, slots=True)
class Kind:
    """`check` is for an element with text. Text of a `vital` kind must be valid to be read at all.

    An `open` kind admits attributes of other namespaces, and their elements at its `#foreign`.
    """

    check: values.Check | None = None
    vital: str = ""
    open: bool = False
    attributes: dict[str, Part] = field(default_factory=dict)
    children: dict[str, Part] = field(default_factory=dict)


def _domain(names: dict[str, str]) -> Kind:
    words = {"DIGITAL|Z.TRANS": names["D"], "RAD": names["A"], "HERTZ|HZ": names["B"]}
    return Kind(values.by_keyword(words), "a known type of transfer function")


KINDS = {
    "text": Kind(values.text),
    "time": Kind(values.time),
    "double": Kind(values.double),
    "drift": Kind(values.not_negative),
    "integer": Kind(values.integer),
    "counter": Kind(values.counter),
    "decimal": Kind(values.matching(r"[+-]?([0-9]{1,12}(\.[0-9]{0,12})?|\.[0-9]{1,12})")),
    "phone": Kind(values.matching("[0-9]+-[0-9]+")),
    "uri": Kind(values.validated("uri")),
    "email": Kind(values.validated("email")),
    "token": Kind(values.validated("token")),
    "status": Kind(values.one_of("open", "closed", "partial")),
    "use": Kind(
        values.one_of(
            *("TRIGGERED", "CONTINUOUS", "HEALTH", "GEOPHYSICAL", "WEATHER", "FLAG"),
            *("SYNTHESIZED", "INPUT", "EXPERIMENTAL", "MAINTENANCE", "BEAM"),
        )
    ),
    "number": Kind(values.double, "a finite number"),
    "whole": Kind(values.integer, "a whole number"),
    "rootDomain": _domain(ROOT_DOMAINS),
    "coefficientDomain": _domain(COEFFICIENT_DOMAINS),
    "symmetry": Kind(values.one_of(*SYMMETRIES.values()), "NONE, ODD or EVEN"),
    "series": Kind(values.one_of("MACLAURIN"), "MACLAURIN"),
    **{
        unit: Kind(values.one_of(unit))
        for unit in ("DEGREES", "HERTZ", "SAMPLES/S", "SECONDS/SAMPLE")
    },
}

_ERRORS = "@plusError?:double @minusError?:double @measurementMethod?"
_NODE = """@code @startDate? @endDate? @sourceID?:uri @restrictedStatus?:status @alternateCode?
    @historicalCode? Description? Identifier*:Identifier Comment*:Comment
    DataAvailability?:DataAvailability #foreign"""
_POSITION = "Latitude:Coordinate Longitude:Coordinate Elevation:Distance"
_FILTER = "@name? @resourceId? Description? InputUnits:Units OutputUnits:Units #foreign"

# `Name:kind`, where the kind is text unless given; `?` is optional and `*` repeats. `=kind` is the
# element's own text. `@#foreign` opens it to foreign attributes only.
# The choices within a stage and a response are left to the readers and writers.
_TABLE = {
    "Plain": f"=number {_ERRORS}",
    "Float": f"=number @unit? {_ERRORS}",
    "Frequency": f"=number @unit?:HERTZ {_ERRORS}",
    "Phase": f"=number @unit?:DEGREES {_ERRORS}",
    "Rate": f"=number @unit?:SAMPLES/S {_ERRORS}",
    "Term": f"=number @number?:counter {_ERRORS}",
    "Tap": "=number @i?:integer",
    "Distance": f"=double @unit? {_ERRORS}",
    "Angle": f"=double @unit?:DEGREES {_ERRORS}",
    "Coordinate": f"=double @unit?:DEGREES @datum?:token {_ERRORS}",
    "Drift": f"=drift @unit?:SECONDS/SAMPLE {_ERRORS}",
    "Identifier": "=text @type?",
    "Units": "Name Description?",
    "Phone": "@description? CountryCode?:integer AreaCode:integer PhoneNumber:phone",
    "Person": "Name* Agency* Email*:email Phone*:Phone",
    "Operator": "Agency Contact*:Person WebSite?:uri",
    "Comment": """@id?:counter @subject? Value BeginEffectiveTime?:time EndEffectiveTime?:time
        Author*:Person""",
    "Extent": "@start:time @end:time @#foreign",
    "Span": "@start:time @end:time @numberSegments:integer @maximumTimeTear?:decimal @#foreign",
    "DataAvailability": "Extent?:Extent Span*:Span #foreign",
    "Reference": "URI:uri Description",
    "Equipment": """@resourceId? Type? Description? Manufacturer? Vendor? Model? SerialNumber?
        InstallationDate?:time RemovalDate?:time CalibrationDate*:time #foreign""",
    "Site": "Name Description? Town? County? Region? Country? #foreign",
    "Ratio": "NumberSamples:integer NumberSeconds:integer",
    "Root": "@number?:integer Real:Plain Imaginary:Plain",
    "Row": "Frequency:Frequency Amplitude:Float Phase:Phase",
    "PolesZeros": f"""{_FILTER} PzTransferFunctionType:rootDomain NormalizationFactor:number
        NormalizationFrequency:Frequency Zero*:Root Pole*:Root""",
    "Coefficients": f"""{_FILTER} CfTransferFunctionType:coefficientDomain Numerator*:Term
        Denominator*:Term""",
    "ResponseList": f"{_FILTER} ResponseListElement*:Row",
    "FIR": f"{_FILTER} Symmetry:symmetry NumeratorCoefficient*:Tap",
    "Polynomial": f"""{_FILTER} ApproximationType:series FrequencyLowerBound:Frequency
        FrequencyUpperBound:Frequency ApproximationLowerBound:number ApproximationUpperBound:number
        MaximumError:number Coefficient*:Term""",
    "Decimation": """InputSampleRate:Frequency Factor:whole Offset:whole Delay:Float
        Correction:Float""",
    "Gain": "Value:number Frequency:number",
    "Sensitivity": """Value:number Frequency:number InputUnits:Units OutputUnits:Units
        FrequencyStart?:double FrequencyEnd?:double FrequencyDBVariation?:double""",
    "Stage": """@number:counter @resourceId? PolesZeros?:PolesZeros Coefficients?:Coefficients
        ResponseList?:ResponseList FIR?:FIR Polynomial?:Polynomial Decimation?:Decimation
        StageGain?:Gain #foreign""",
    "Response": """@resourceId? InstrumentSensitivity?:Sensitivity InstrumentPolynomial?:Polynomial
        Stage*:Stage #foreign""",
    "Channel": f"""{_NODE} @locationCode ExternalReference*:Reference {_POSITION} Depth:Distance
        Azimuth?:Angle Dip?:Angle WaterLevel?:Distance Type*:use SampleRate?:Rate
        SampleRateRatio?:Ratio ClockDrift?:Drift CalibrationUnits?:Units Sensor?:Equipment
        PreAmplifier?:Equipment DataLogger?:Equipment Equipment*:Equipment Response?:Response""",
    "Station": f"""{_NODE} {_POSITION} Site:Site WaterLevel?:Distance Vault? Geology?
        Equipment*:Equipment Operator*:Operator CreationDate?:time TerminationDate?:time
        TotalNumberChannels?:counter SelectedNumberChannels?:counter ExternalReference*:Reference
        Channel*:Channel""",
    "Network": f"""{_NODE} Operator*:Operator TotalNumberStations?:counter
        SelectedNumberStations?:counter Station*:Station""",
    "FDSNStationXML": """@schemaVersion Source Sender? Module? ModuleURI?:uri Created
        Network*:Network #foreign""",
}


def _kind(description: str) -> Kind:
    kind = Kind(open=FOREIGN in description)
    for word in description.replace("@" + FOREIGN, "").split():
        if word.startswith("="):
            kind.check, kind.vital = KINDS[word[1:]].check, KINDS[word[1:]].vital
            continue
        marked, _, of = word.partition(":")
        name = marked.rstrip("?*")
        part = Part(KINDS[of or "text"], name == marked != FOREIGN, marked.endswith("*"))
        (kind.attributes if name.startswith("@") else kind.children)[name] = part
    return kind


for _name, _description in _TABLE.items():
    KINDS[_name] = _kind(_description)
