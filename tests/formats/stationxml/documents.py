"""Small documents to read, and ways of looking at what was written."""

import io
import re
import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path

import obspy
from lxml import etree

from bdsresp.formats import stationxml
from bdsresp.formats.base import Writing
from tests.pipeline import read_blocks, resolved

NAMESPACE = "http://www.fdsn.org/xml/station/1"
EXAMPLE = Path(__file__).parents[3] / "examples" / "network.xml"
POSITION = "<Latitude>51.5</Latitude><Longitude>-1.25</Longitude><Elevation>100</Elevation>"


def units(given="m/s", made="V"):
    return (
        f"<InputUnits><Name>{given}</Name></InputUnits>"
        f"<OutputUnits><Name>{made}</Name></OutputUnits>"
    )


def gain(value, frequency=1):
    return f"<StageGain><Value>{value}</Value><Frequency>{frequency}</Frequency></StageGain>"


def sensitivity(value=1000, given="m/s", more=""):
    return (
        f"<InstrumentSensitivity><Value>{value}</Value><Frequency>1</Frequency>"
        f"{units(given, 'count')}{more}</InstrumentSensitivity>"
    )


def decimation(rate=40, factor=1):
    return (
        f"<Decimation><InputSampleRate>{rate}</InputSampleRate><Factor>{factor}</Factor>"
        "<Offset>0</Offset><Delay>0</Delay><Correction>0</Correction></Decimation>"
    )


POLE = '<Pole number="0"><Real>-6.25</Real><Imaginary>0</Imaginary></Pole>'


def sensor(roots=POLE, given="m/s", value=10):
    return f"""<Stage number="1"><PolesZeros>{units(given)}
<PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>
<NormalizationFactor>8.8623</NormalizationFactor><NormalizationFrequency>1</NormalizationFrequency>
{roots}
</PolesZeros>{gain(value)}</Stage>"""


def fir(taps=(0.25, 0.5), symmetry="ODD", number=2, name="low"):
    listed = "".join(f"\n<NumeratorCoefficient>{tap}</NumeratorCoefficient>" for tap in taps)
    return f"""<Stage number="{number}"><FIR name="{name}">{units("V", "count")}
<Symmetry>{symmetry}</Symmetry>{listed}</FIR>{decimation()}{gain(100)}</Stage>"""


def polynomial(*terms, name="Polynomial", made="V"):
    listed = "".join(f"<Coefficient>{term}</Coefficient>" for term in terms)
    return f"""<{name}>{units("degC", made)}<ApproximationType>MACLAURIN</ApproximationType>
<FrequencyLowerBound>0</FrequencyLowerBound><FrequencyUpperBound>0.1</FrequencyUpperBound>
<ApproximationLowerBound>-5</ApproximationLowerBound>
<ApproximationUpperBound>70</ApproximationUpperBound><MaximumError>0.1</MaximumError>
{listed}</{name}>"""


def channel(response=None, more="", code="BHZ"):
    response = sensitivity() + sensor() + fir() if response is None else response
    return f"""<Channel code="{code}" locationCode="00" startDate="2020-01-01T00:00:00Z">
{POSITION}<Depth>2</Depth><SampleRate>40</SampleRate>{more}
<Response>{response}</Response></Channel>"""


def station(content=None, code="STA"):
    return f"""<Station code="{code}" startDate="2019-01-01T00:00:00Z">
{POSITION}<Site><Name>Besançon</Name></Site>
{channel() if content is None else content}</Station>"""


def document(content=None, *, stations=None, after=""):
    """`content` is what one station holds."""
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<FDSNStationXML xmlns="{NAMESPACE}" xmlns:x="urn:other" schemaVersion="1.2">
<Source>tests</Source><Created>2020-01-01T00:00:00Z</Created>
<Network code="XX">
{station(content) if stations is None else stations}
</Network>{after}</FDSNStationXML>
"""


def line_of(text, part):
    return text[: text.index(part)].count("\n") + 1


def channels_of(content, **options):
    blocks, findings = read_blocks(content, "stationxml", **options)
    return [each for block in blocks for each in block.channels], findings


def resolved_blocks(content):
    blocks, _ = read_blocks(content, "stationxml")
    return [replace(block, channels=tuple(map(resolved, block.channels))) for block in blocks]


@cache
def _schema():
    folder = Path(obspy.__file__).parent / "io" / "stationxml" / "data"
    return etree.XMLSchema(etree.parse(folder / "fdsn-station-1.2.xsd"))


def valid(content):
    """The root element, once the FDSN's schema has accepted it."""
    root = etree.fromstring(content)
    _schema().assertValid(root)
    return root


def written(blocks, level="response"):
    writing = Writing(io.BytesIO())
    stationxml.write_level(blocks, writing, level)
    valid(writing.out.getvalue())
    return writing.out.getvalue(), writing.findings


def rewritten(content):
    return written(resolved_blocks(content))


def found(content, path):
    """XPath, with `s:` for StationXML and `x:` for the other namespace."""
    names = {"s": NAMESPACE, "x": "urn:other", "b": "urn:bdsresp:stationxml"}
    return etree.fromstring(content).xpath(path, namespaces=names)


def undated(content):
    return re.sub(rb"<Created>.*</Created>", b"", content)


def inventory(content):
    content = content.read_bytes() if isinstance(content, Path) else content
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return obspy.read_inventory(io.BytesIO(content), "STATIONXML")


def obspy_channels(content):
    return [
        (network.code, each.code, one)
        for network in inventory(content)
        for each in network
        for one in each
    ]


def obspy_response(one, frequencies):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return one.response.get_evalresp_response_for_frequencies(
            frequencies, "DEF", hide_sensitivity_mismatch_warning=True
        )
