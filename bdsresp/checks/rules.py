"""The one table of rules, from which `docs/checks.md` is made too."""

from typing import Literal, NamedTuple

from bdsresp.checks.context import Fault
from bdsresp.model.findings import Finding, Place, Severity

# `submission` is an error in a StationXML file, which a data centre would refuse, and a warning
# anywhere else, since the response is sound. `graded` is an error that is a warning when slight.
Level = Literal["error", "warning", "submission", "graded"]


class Rule(NamedTuple):
    """A rule of `check`. `iris` has its numbers in the IRIS StationXML validator."""

    code: str
    level: Level
    iris: tuple[int, ...]
    finds: str
    advice: str


# fmt: off
GROUPS = {
    "Codes and dates": (
        Rule("network-code", "submission", (101,),
             "A network code that is not 1 or 2 capitals or digits.",
             "use the code that the FDSN gave the network"),
        Rule("station-code", "submission", (201,),
             "A station code that is not 1 to 5 capitals or digits.",
             "rename the station"),
        Rule("channel-code", "submission", (301,),
             "A channel code that is not 3 capitals or digits.",
             "use a SEED code of band, instrument and orientation"),
        Rule("location-code", "submission", (302,),
             "A location code that is not up to 2 capitals, digits or blanks.",
             "use a code such as 00, or none"),
        Rule("epoch-dates", "error", (110, 210, 310),
             "A network, station or channel that does not end after it starts; in a StationXML "
             "file, also a station or channel with an end and no start.",
             "correct the start or the end"),
        Rule("epoch-overlap", "error", (111, 211),
             "Two epochs of one station or channel, or two rows of one stage, that overlap.",
             "end the earlier one where the later one starts"),
        Rule("epoch-gap", "warning", (),
             "More than a minute between two epochs of a channel.",
             "if the channel was recording, move an end or add the missing epoch"),
        Rule("epoch-outside-parent", "submission", (112, 212),
             "A station outside its network's epoch, or a channel outside its station's. Always a "
             "warning if that is only after the year 2100.",
             "widen the parent's epoch, or close the child's"),
    ),
    "Site": (
        Rule("far-from-station", "warning", (222, 223),
             "A channel more than 1 km from its station, or 1,000 m above or below it.",
             "correct the coordinates, looking first at their signs"),
        Rule("no-sensor-description", "warning", (304,),
             "A sensor with no description.",
             "name the sensor"),
        Rule("no-orientation", "submission", (320,),
             "Instrument code H, L, M or N without both azimuth and dip.",
             "state the azimuth and the dip"),
        Rule("orientation-mismatch", "warning", (332, 333, 334),
             "An N, E or Z component that points more than 5° away from what its code says.",
             "correct the angles, or call the component 1, 2 or 3"),
    ),
    "Equipment": (
        Rule("band-code", "warning", (),
             "A band code whose range of sample rates does not include the channel's.",
             "correct the rate, or give the channel another code with `channel rename`"),
        Rule("instrument-code", "warning", (),
             "Instrument code N, P, D or J on a chain that does not take acceleration, velocity, "
             "pressure or rotation, in that order.",
             "correct the units, or give the channel another code with `channel rename`"),
        Rule("sensor-at-two-stations", "warning", (),
             "One make, model and serial number of sensor at two of the checked stations at once. "
             "Serial numbers such as `Unknown`, `xxxx` and `yyyy` do not count.",
             "swap it out of the station that it left, or correct a serial number"),
    ),
    "Units": (
        Rule("unit-unknown", "submission", (303, 402),
             "A stage or calibration unit that is not in the IRIS dictionary. Outside StationXML "
             "files, any spelling that bdsresp knows will do.",
             "use an SI name such as m/s, m/s**2, Pa, V or count"),
        Rule("unit-spelling", "warning", (303, 402, 403),
             "In a StationXML file, a unit in the wrong case, or written in two ways in one chain.",
             "use one spelling, in SI case"),
        Rule("units-break", "error", (403,),
             "A stage whose input is not the output of the stage before.",
             "correct the unit, or add the missing stage"),
        Rule("sensitivity-units", "warning", (),
             "A sensitivity whose units are not those at the ends of the chain.",
             "give it the first stage's input and the last stage's output"),
        Rule("seismometer-units", "warning", (321,),
             "Instrument code H or L on a channel that does not turn velocity into counts.",
             "correct the units or the channel code"),
    ),
    "Stages": (
        Rule("stage-0-differs", "warning", (),
             "A stored stage 0 whose filter is not the first stage's, so that formats disagree.",
             "if it is out of date, give it the first stage's type and data"),
        Rule("stage-numbers", "submission", (401,),
             "Stages that are not numbered 1, 2, 3 and so on.",
             "add the missing stage, or renumber"),
        Rule("digital-stage-incomplete", "submission", (404,),
             "A digital filter without its decimation or its gain.",
             "state its input rate, decimation and gain"),
        Rule("table-only", "submission", (405,),
             "In a StationXML file, a response list with no other filter beside it.",
             "add the digitiser's stage, or give poles and zeros"),
        Rule("no-gain", "submission", (413,),
             "A stage with no gain.",
             "state the gain, even if it is 1"),
        Rule("gain-zero", "error", (410, 413),
             "A stage gain or a sensitivity of 0.",
             "state the true value"),
        Rule("gain-at-zero-frequency", "error", (414,),
             "A gain or sensitivity stated at 0 Hz, where a zero (analogue at the origin, digital "
             "at 1) lets nothing through.",
             "state it at a frequency in the pass band"),
        Rule("no-overall-polynomial", "submission", (415,),
             "A polynomial stage without the polynomial of the whole channel.",
             "add it; an export derives one"),
        Rule("no-decimation", "warning", (420,),
             "A chain in which no stage has a sample rate.",
             "add the digitiser's stage"),
        Rule("rate-mismatch", "error", (421,),
             "A last stage whose output rate is over 0.0001 Hz from the channel's.",
             "correct the rate, or add the missing decimation stage"),
        Rule("rate-break", "error", (422,),
             "A stage whose input rate is over 0.001 Hz from the output rate before it.",
             "correct the rate or the decimation"),
        Rule("decimation-without-filter", "submission", (423,),
             "In a StationXML file, a stage with decimation and gain but no filter.",
             "give it an empty Coefficients element"),
        Rule("response-without-rate", "warning", (305,),
             "A response on a channel whose sample rate is 0 or absent.",
             "state the sample rate"),
    ),
    "Filters": (
        Rule("a0-mismatch", "graded", (),
             "An A0 that does not bring the poles and zeros to 1 at the normalisation frequency: "
             "by over 1%, or for an error 5%.",
             "correct the roots or A0"),
        Rule("roots-unit", "graded", (),
             "Roots in Hz taken for rad/s, or the reverse. An error if A0 fits only the other "
             "unit; a warning if only the other unit gives a customary sensor period.",
             "change the stage's transfer function type, or convert the roots by 2π"),
        Rule("pole-unstable", "error", (),
             "An analogue pole right of the imaginary axis, or a digital one outside the unit "
             "circle.",
             "look for a lost minus sign, or swapped parts"),
        Rule("root-unpaired", "graded", (),
             "A complex pole or zero without its conjugate: to 0.1%, or for an error 5%.",
             "give the pair equal real parts and opposite imaginary parts"),
        Rule("origin-zeros", "warning", (),
             "A seismometer that would be flat to velocity with one zero fewer, or one more, at "
             "the origin: a velocity sensor with a displacement's zeros, or the reverse.",
             "correct the zeros or the input unit; for a file that states none, give its units"),
        Rule("fir-sum", "warning", (),
             "A low-pass FIR filter whose taps sum to more than 2% away from 1.",
             "look at the symmetry and for missing taps, or scale the taps"),
        Rule("delay-uncorrected", "warning", (),
             "Stated delays and corrections that differ, over the chain, by more than half a "
             "sample of the channel.",
             "state the correction that the digitiser applies, with the sign of the delay"),
    ),
    "Scale": (
        Rule("no-sensitivity", "submission", (410, 416),
             "Stages without an overall sensitivity.",
             "state it; an export derives one"),
        Rule("sensitivity-above-nyquist", "warning", (411,),
             "A sensitivity or calibration stated above the Nyquist frequency.",
             "state it at a frequency in the pass band"),
        Rule("gain-product", "graded", (412,),
             "Gains, all stated at the sensitivity's frequency, whose product is over 5% from it. "
             "A warning if a table's rows carry the rest, so that the chain evaluates to it.",
             "correct the gain or the sensitivity, unless a table carries the scale"),
        Rule("sensitivity-mismatch", "graded", (),
             "A chain that evaluates to other than its sensitivity: by over 1%, or for an error "
             "5%. The message has the value that the stages give.",
             "correct the stages, or state their value as the sensitivity"),
        Rule("polarity-mismatch", "warning", (),
             "A sensitivity whose sign is not that of the product of the gains.",
             "put the reversal in one stage gain and in the sensitivity"),
        Rule("calibration-mismatch", "warning", (),
             "A calibration over 5% from the scale of the stages, which it overrides.",
             "if it is not a new measurement, correct it with `calibration set`"),
        Rule("calibration-slip", "graded", (),
             "A calibration off by 2π, 2πf, or a unit prefix such as 1e9. An error against the "
             "stages or the figure as supplied; a warning against a measurement, or where no "
             "instrument has such a sensitivity.",
             "calibrationFactor is in SI units per count: correct it with `calibration set`"),
        Rule("measurement-out-of-tolerance", "warning", (),
             "A measurement over 5% from its baseline, or a measured response over 5% or 5° from "
             "it in the pass band.",
             "measure again, repair the instrument, or accept the finding with its reason"),
        Rule("no-calibration", "warning", (),
             "A response with no calibration.",
             "set one with `calibration set`"),
        Rule("no-response", "warning", (),
             "A calibration or a sensitivity with no response, or a sampled channel with neither.",
             "import a response"),
        Rule("calibration-not-applied", "warning", (),
             "A calibration that cannot scale the response, such as one of another quantity.",
             "correct the calibration's units"),
        Rule("calibration-frequency-assumed", "warning", (),
             "A calibration with no frequency.",
             "state it with `calibration set`"),
        Rule("outside-table", "warning", (),
             "A calibration at a frequency that the response table does not reach.",
             "calibrate within the table, or extend the table"),
    ),
    "Storage": (
        Rule("units-assumed", "warning", (),
             "A response whose input unit nothing states.",
             "state the first stage's input unit, or set a calibration"),
        Rule("sample-rate-assumed", "warning", (),
             "Digital stages with neither a decimation nor a channel rate to work from.",
             "state the channel's sample rate"),
        Rule("not-evaluable", "error", (),
             "A response that cannot be evaluated.",
             "correct the stage that is named"),
        Rule("bad-row", "error", (),
             "A row whose blob, times or numbers cannot be decoded. The message has its id.",
             "correct or delete the row"),
        Rule("bad-input", "error", (),
             "A file, or a channel in it, that cannot be read.",
             "correct the file or its name"),
    ),
}
# fmt: on

RULES = {rule.code: rule for group in GROUPS.values() for rule in group}


def finding(fault: Fault, place: Place, *, strict: bool = False) -> Finding:
    rule = RULES[fault.code]
    slight = fault.mild or rule.level == "warning" or (rule.level == "submission" and not strict)
    number = fault.iris or next(iter(rule.iris), None)
    return Finding(
        rule.code,
        Severity.WARNING if slight else Severity.ERROR,
        f"{fault.message} (IRIS {number})" if number else fault.message,
        place if fault.stage is None else place._replace(stage=fault.stage),
        rule.advice,
        iris=number,
    )
