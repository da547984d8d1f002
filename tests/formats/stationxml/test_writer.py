from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bdsresp.model.channel import Channel, Site, Stage
from bdsresp.model.errors import ExportError
from bdsresp.model.filters import Coefficients, PoleZero, Polynomial, Table
from bdsresp.model.identity import ChannelId
from bdsresp.model.station import Block, Network, Station
from tests.formats.stationxml.documents import (
    EXAMPLE,
    channel,
    channels_of,
    decimation,
    document,
    fir,
    found,
    gain,
    obspy_channels,
    obspy_response,
    polynomial,
    resolved_blocks,
    rewritten,
    sensitivity,
    sensor,
    station,
    undated,
    valid,
    written,
)
from tests.pipeline import codes, resolved

ID = ChannelId("XX", "STA", "", "BHZ")
KNOWN = Station("STA", latitude=10.0, longitude=20.0, elevation=30.0, name="Somewhere")
UNITS = {"input_units": "M/S", "output_units": "COUNTS"}


def write_one(*stages, site=None, above=KNOWN):
    one = resolved(Channel(ID, stages=stages, sample_rate=40.0, site=site))
    return written([Block(Network("XX"), above, (one,))])


def test_the_example_is_valid_and_its_totals_are_what_obspy_evaluates():
    valid(EXAMPLE.read_bytes())
    channels = [one for *_, one in obspy_channels(EXAMPLE)]
    assert len(channels) == 6
    for one in channels:
        stated = one.response.instrument_sensitivity
        assert abs(obspy_response(one, [stated.frequency])) == pytest.approx([stated.value], 1e-8)


@pytest.mark.parametrize(
    ("level", "counts"),
    [
        ("network", [0, 0, 0, 0]),
        ("station", [2, 0, 0, 0]),
        ("channel", [2, 6, 6, 0]),
        ("response", [2, 6, 6, 18]),
    ],
)
def test_a_level_stops_where_the_fdsn_service_does(level, counts):
    content, _ = written(resolved_blocks(EXAMPLE), level)
    names = ("Station", "Channel", "InstrumentSensitivity", "Stage")
    assert [len(found(content, f"//s:{name}")) for name in names] == counts


def test_nothing_is_not_a_document():
    with pytest.raises(ExportError, match="no network"):
        written([])


def test_an_unknown_position_is_the_stations_or_else_zero_and_is_said():
    content, findings = write_one()
    assert found(content, "//s:Channel/s:Latitude/text()") == ["10.0"]
    assert not found(content, "//s:Station/@startDate | //@endDate")
    assert [each.tag.rpartition("}")[2] for each in found(content, "//*[not(node())]")] == [
        "Response"
    ]
    assert [f.message.rpartition(": ")[2] for f in findings] == [
        "latitude, longitude, elevation",
        "depth",
    ]
    content, findings = write_one(above=Station("STA", derived=True))
    assert found(content, "//s:Latitude/text() | //s:Site/s:Name/text()") == ["0.0", "STA", "0.0"]
    assert codes(findings) == {"stand-in"}


def test_angles_are_brought_within_range_and_keep_their_direction():
    content, findings = write_one(site=Site(90.0, 350.0, 0.0, 0.0, azimuth=360.0, dip=-100.0))
    ((*_, one),) = obspy_channels(content)
    assert (one.latitude, one.longitude) == (pytest.approx(90), -10)
    assert (one.azimuth, one.dip) == (180, -80)
    assert codes(findings) == {"angle-out-of-range"}


def test_users_text_stays_text():
    text = '</Description> & "so" ]]>\r\n\tend\x00\ud800'
    stage = Stage(1, PoleZero([-1]), 2.0, 1.0, extra={"filterName": text}, description=text)
    content, findings = write_one(stage)
    assert found(content, "//s:PolesZeros/@name | //s:Description/text()") == [text[:-2] + "  "] * 2
    assert "illegal-characters" in codes(findings)


def test_units_are_spelt_as_the_manual_asks_unless_stationxml_spelt_them():
    content, _ = write_one(Stage(1, PoleZero([-1]), 2.0, 1.0, "M/S^2", "COUNTS"))
    assert found(content, "//s:Stage//s:Name/text()") == ["m/s**2", "count"]
    content, _ = rewritten(document(channel(sensor(given="M/S"))))
    assert found(content, "//s:Stage//s:Name/text()") == ["M/S", "V"]


def test_a_gain_that_changes_the_unit_keeps_both_units():
    first = Stage(1, None, 30.0, 1.0, "m/s", "V")
    second = Stage(5, None, 1000.0, 1.0, "V", "count", sample_rate=40.0, decimation=1)
    content, findings = write_one(first, second)
    ((*_, one),) = obspy_channels(content)
    stages = one.response.response_stages
    assert [(s.stage_sequence_number, s.output_units) for s in stages] == [(1, "V"), (2, "count")]
    assert obspy_response(one, [0.1, 5.0]) == pytest.approx([30_000, 30_000])
    assert "stages-renumbered" in codes(findings)


@pytest.mark.parametrize(
    "stated", [{}, {"sample_rate": 80.0, "output_units": "count"}], ids=["derived", "stated"]
)
def test_a_sampled_gain_from_another_format_is_written_so_that_evalresp_takes_it(stated):
    first = Stage(1, None, 30.0, 1.0, "m/s", "count", sample_rate=80.0, decimation=1)
    second = Stage(2, None, 2.0, 1.0, decimation=2, **stated)
    ((*_, one),) = obspy_channels(write_one(first, second)[0])
    assert obspy_response(one, [0.1, 5.0]) == pytest.approx([60, 60])


def test_of_two_gains_in_a_row_only_the_one_with_a_decimation_gets_a_filter():
    gains = f"""<Stage number="2">{gain(2)}</Stage>
    <Stage number="3">{decimation(80, 2)}{gain(3)}</Stage>"""
    content, _ = rewritten(document(channel(sensitivity(6000) + sensor() + gains + fir(number=4))))
    assert found(content, "//s:Stage[not(*/s:InputUnits)]/@number") == ["2"]
    assert found(content, "//s:Stage[3]/s:Decimation/*/text()")[:2] == ["80.0", "2"]


def test_a_pole_zero_stage_without_roots_keeps_its_gain():
    content, _ = rewritten(document(channel(sensor("", value=30).replace("8.8623", "1"))))
    ((*_, one),) = obspy_channels(content)
    assert obspy_response(one, [0.5]) == pytest.approx([30])


@pytest.mark.parametrize(("stated", "terms"), [("", [1, 8, 32]), (gain(4, 0), [1, 2, 2])])
def test_the_gain_of_a_polynomial_stage_is_folded_into_it(stated, terms):
    stage = f'<Stage number="1">{polynomial(1, 8, 32)}{stated}</Stage>'
    content, findings = rewritten(document(channel(stage)))
    assert list(map(float, found(content, "//s:Stage//s:Coefficient/text()"))) == terms
    assert not found(content, "//s:StageGain | //*[not(node())]")
    assert ("gain-folded" in codes(findings)) == bool(stated)


def test_a_channel_that_cannot_be_written_is_listed_and_the_rest_are_written():
    good = resolved(Channel(ID))
    bad = replace(good, stages=(Stage(1, Polynomial([0, 1]), 0.0, 0.0, **UNITS),))
    content, findings = written([Block(Network("XX"), KNOWN, (bad, good))])
    assert len(found(content, "//s:Channel")) == 1
    assert [(f.code, f.place.stage) for f in findings if f.loss] == [("channel-skipped", 1)]


@pytest.mark.parametrize(("step", "loss"), [(100, False), (200, True)])
def test_phases_beyond_a_turn_are_wrapped(step, loss):
    rows = np.arange(1.0, 8)
    content, findings = write_one(Stage(1, Table(rows, rows, -step * rows), 1.0, 1.0, **UNITS))
    phases = np.array(found(content, "//s:Phase/text()"), float)
    assert not ((phases + step * rows) % 360).any()
    assert [f.loss for f in findings if f.code == "phase-wrapped"] == [loss]


def test_taps_that_are_no_longer_a_mirror_are_written_in_full():
    taps = Coefficients([0.2, 0.5, 0.3], symmetry="B")
    content, _ = write_one(Stage(1, taps, 1.0, 0.0, **UNITS))
    assert found(content, "//s:Numerator/text()") == ["0.2", "0.5", "0.3"]


def test_uncertainties_come_back_as_supplied_until_they_are_edited():
    pole = '<Pole><Real plusError="1" minusError="3">-50</Real><Imaginary>0</Imaginary></Pole>'
    (block,) = resolved_blocks(document(channel(sensor(pole))))
    assert found(written([block])[0], "//s:Real/@*") == ["1.0", "3.0"]
    (one,) = block.channels
    roots = replace(one.stages[0].filter, poles=[-50, -60], pole_errors=[5, 0])
    edited = replace(one, stages=(replace(one.stages[0], filter=roots),))
    content, _ = written([replace(block, channels=(edited,))])
    assert found(content, "//s:Real/@plusError") == ["5.0", "0.0"]


def test_what_restates_a_value_goes_when_the_value_is_edited():
    ratio = """<SampleRateRatio><NumberSamples>40</NumberSamples><NumberSeconds>1</NumberSeconds>
    </SampleRateRatio>"""
    text = document(channel(more=ratio)).replace("<Depth>2", '<Depth unit="FEET">100')
    (block,) = resolved_blocks(text)
    path = "//s:NumberSamples/text() | //s:Depth/@unit | //s:Depth/text()"
    assert found(written([block])[0], path) == ["FEET", "100.0", "40"]
    (one,) = block.channels
    edited = replace(one, sample_rate=20.0, site=replace(one.site, depth=5.0))
    assert found(written([replace(block, channels=(edited,))])[0], path) == ["5.0"]


def test_the_selected_counts_are_of_what_is_written():
    counts = "<TotalNumberStations>9</TotalNumberStations>"
    counts += "<SelectedNumberStations>2</SelectedNumberStations>"
    blocks = resolved_blocks(document(stations=counts + station() + station(code="TWO")))
    path = "//s:TotalNumberStations/text() | //s:SelectedNumberStations/text()"
    assert found(written(blocks)[0], path) == ["9", "2"]
    assert found(written(blocks[:1])[0], path) == ["9", "1"]


def test_foreign_content_comes_back_in_its_place():
    more = '<x:a k="1">text<x:b/><plain xmlns="">p</plain></x:a>'
    text = document(channel(more=more), after="<x:end>z</x:end>")
    content, findings = rewritten(text.replace("<Site>", '<Site x:soil="clay" xml:lang="fr">'))
    assert found(content, "//s:Channel/x:a[@k=1][x:b]/plain/text() | /*/x:end/text()") == ["p", "z"]
    assert found(content, "//s:Site/@*") == ["clay", "fr"]
    assert undated(rewritten(content)[0]) == undated(content)
    assert not findings


def test_what_version_1_2_does_not_allow_comes_back_aside():
    more = """<StorageFormat>Steim2</StorageFormat><Type>ODD</Type>
    <Comment x:by="me"><Value>v</Value><Author><Email>nobody</Email></Author></Comment>"""
    content, _ = rewritten(document(channel(more=more)))
    assert found(content, "//s:Channel/b:Aside/@b:from") == [
        *("Channel", "Channel", "Channel/Comment", "Channel/Comment/Author"),
    ]
    assert found(content, "//b:Aside/*/text() | //@x:by") == ["Steim2", "ODD", "me", "nobody"]
    assert undated(rewritten(content)[0]) == undated(content)


def test_a_sensitivity_without_a_value_is_left_out_and_said():
    content, findings = rewritten(document(channel(sensitivity(value=""))))
    assert not found(content, "//s:Response/*")
    assert codes(findings) == {"value-dropped"}


def test_an_operator_with_two_agencies_becomes_two_operators():
    content, _ = rewritten(document("<Operator><Agency>A</Agency><Agency>B</Agency></Operator>"))
    assert found(content, "//s:Operator/s:Agency/text()") == ["A", "B"]


finite = st.floats(allow_nan=False, allow_infinity=False)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(finite, min_size=1, max_size=5), finite)
def test_every_number_comes_back_exactly(numbers, value):
    stages = (
        Stage(1, PoleZero(np.array(numbers) * 1j, numbers, "B", value, 1.0), value, 1.0, **UNITS),
        Stage(2, Coefficients(numbers, numbers), value, 0.0, **UNITS),
    )
    content, _ = written([Block(Network("XX"), KNOWN, (Channel(ID, stages=stages),))])
    (one,), _ = channels_of(content)
    for before, after in zip(stages, one.stages, strict=True):
        assert (after.filter, after.gain) == (before.filter, value)


NAMES = """stationxml document comments types clockDrift calibrationUnits filterName listedAs name
value begin FDSNStationXML Source Created SelectedNumberStations #listed #text #foreign #restates
@number @unit @plusError Real/@plusError from @x:a @xmlns:x @xsi:type @xmlns:xsi @sourceID
@startDate Operator Agency Contact Email Site Name Latitude Depth Sensor Response Stage
SampleRateRatio Pole PolesZeros FIR Decimation FrequencyStart DataAvailability
Extent NumeratorCoefficient"""
scalars = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4)
scalars |= st.sampled_from(["FEET", "urn:x", "<a/>", "<x:a xmlns:x='urn:x'/>", "100%", "\0"])
json = st.recursive(
    scalars,
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(NAMES.split()), inner, max_size=6)
    ),
    max_leaves=20,
)
trees = st.dictionaries(st.sampled_from(NAMES.split()), json, max_size=12)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(trees)
def test_the_export_is_valid_whatever_sql_put_in_extra(tree):
    nested = tree | dict.fromkeys(("PolesZeros", "FIR", "Response", "FDSNStationXML"), tree)
    extra = tree | {"stationxml": nested, "document": nested}
    (block,) = resolved_blocks(document())
    (one,) = block.channels
    one = replace(
        one,
        site=replace(one.site, extra=extra),
        overall=replace(one.overall, extra=extra),
        stages=tuple(replace(stage, extra=extra) for stage in one.stages),
    )
    nodes = (replace(node, extra=extra) for node in (block.network, block.station))
    content, _ = written([Block(*nodes, (one,))])
    assert found(content, "//s:Stage//s:Real/text()") == ["-6.25"]
    assert found(content, "//s:NumeratorCoefficient/text()") == ["0.25", "0.5"]


def test_an_empty_channel_element_is_left_out_and_the_rest_comes_back():
    content = document("<Channel/>" + channel())
    assert [finding.code for finding in channels_of(content)[1]] == ["channel-empty"]
    assert [one.code for *_, one in obspy_channels(rewritten(content)[0])] == ["BHZ"]
