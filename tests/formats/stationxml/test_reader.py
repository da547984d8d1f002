import codecs
import re

import pytest

from bdsresp.formats import stationxml
from bdsresp.formats.base import Reading
from bdsresp.formats.source import Source
from bdsresp.model import limits
from bdsresp.model.errors import InputError, LimitError
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import Epoch
from tests.formats.stationxml.documents import (
    NAMESPACE,
    POLE,
    POSITION,
    channel,
    channels_of,
    document,
    fir,
    line_of,
    polynomial,
    sensitivity,
    sensor,
    station,
)
from tests.pipeline import codes, read_blocks

PLAIN = document()


def test_a_channel_is_read_as_its_file_states_it():
    (block,), findings = read_blocks(PLAIN)
    (one,) = block.channels
    assert (block.station.name, block.station.latitude) == ("Besançon", 51.5)
    assert (one.id, one.epoch) == (ChannelId("XX", "STA", "00", "BHZ"), Epoch.of("2020-01-01"))
    assert (one.site.depth, one.site.azimuth, one.sample_rate) == (2, None, 40)
    assert (one.overall.gain, one.overall.input_units) == (1000, "m/s")
    first, second = one.stages
    assert (first.filter.poles.tolist(), first.filter.a0, first.gain) == ([-6.25], 8.8623, 10)
    assert (second.filter.b.tolist(), second.filter.symmetry) == ([0.25, 0.5, 0.25], "B")
    assert second.extra == {"filterName": "low", "listedAs": "FIR"}
    assert not findings


SAVED_AS = {
    "byte-order mark": codecs.BOM_UTF8 + PLAIN.encode(),
    "UTF-16 still declared as UTF-8": PLAIN.encode("utf-16"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-be"),
    "UTF-32": PLAIN.encode("utf-32"),
    "UTF-8 declared as UTF-16": PLAIN.replace("UTF-8", "UTF-16"),
    "Latin-1 declared as UTF-8": PLAIN.encode("latin-1"),
    "UTF-8 declared as Latin-1": PLAIN.replace("UTF-8", "ISO-8859-1"),
    "a declared code page": PLAIN.replace("UTF-8", "macintosh").encode("mac-roman"),
    "an unknown encoding": PLAIN.replace("UTF-8", "ANSI"),
    "blank lines first": "\n \r\n" + PLAIN,
    "DOS": PLAIN.replace("\n", "\r\n") + "\x1a",
    "a bare doctype": PLAIN.replace("?>", "?><!DOCTYPE xml>"),
    "no namespace": PLAIN.replace(f'xmlns="{NAMESPACE}"', ""),
    "another namespace": PLAIN.replace(NAMESPACE, "https://www.fdsn.org/xml/station/1/"),
    "prefixes": re.sub(r"<(/?)(?=[A-Z])", r"<\1f:", PLAIN).replace("xmlns=", "xmlns:f="),
    "remarks in values": PLAIN.replace(">-6.25<", "> -6<!-- no -->.25\n<"),
    "Fortran numbers": PLAIN.replace(">-6.25<", ">-0.625D+01<").replace(">1</Fa", ">1.0</Fa"),
    "loose words": PLAIN.replace("LAPLACE (RADIANS/SECOND)", "Laplace (rad/s)"),
    "empty elements": PLAIN.replace("<Depth>", "<Azimuth/><Sensor><Type/></Sensor><Depth>"),
    "a bare unit": PLAIN.replace("<Name>m/s</Name>", "m/s"),
    "elements out of order": PLAIN.replace(POSITION, "", 1).replace(
        "</Station>", POSITION + "</Station>"
    ),
    "SIS types": PLAIN.replace(
        "<Channel ",
        '<Channel xmlns:i="http://www.w3.org/2001/XMLSchema-instance" i:type="x:ChannelType" ',
    ),
}


@pytest.mark.parametrize("how", SAVED_AS)
def test_a_file_as_people_save_it_gives_the_same(how):
    assert read_blocks(SAVED_AS[how]) == read_blocks(PLAIN)


def test_other_xml_is_not_taken_for_stationxml():
    other = b"<?xml version='1.0'?>\n<quakeml><Channel/></quakeml>"
    assert not stationxml.detect(Source.of_bytes(other, "a"))
    with pytest.raises(InputError, match=r"line 2: .* outermost element is quakeml"):
        channels_of(other)


@pytest.mark.parametrize(
    ("good", "bad", "cause"),
    [
        ("-6.25", "NaN", "Real is 'NaN', not a finite number"),
        ("8.8623", "8,86", "NormalizationFactor is '8,86'"),
        ("<Factor>1", "<Factor>1.5", "not a whole number"),
        (">ODD", ">UNEVEN", "not NONE, ODD or EVEN"),
        ("LAPLACE (RADIANS/SECOND)", "FOURIER", "not a known type"),
        ('"2020-01-01T00:00:00Z"', '"2020-13-01"', "not a time"),
        ('"2019-01-01T00:00:00Z"', '"soon"', "not a time"),
        ("Besançon", "A & B", "not well formed"),
        ("Besançon", "&nbsp;", "nbsp"),
        ("<Depth>", '<Depth undeclared:by="me">', "prefix undeclared"),
        ("</Depth>", "</Deep>", "not well formed"),
    ],
)
def test_an_error_names_the_line_and_the_cause(good, bad, cause):
    text = "\n\n" + PLAIN.replace(good, bad)
    with pytest.raises(InputError, match=cause) as caught:
        channels_of(text)
    assert caught.value.place[:2] == ("sample", line_of(text, bad))


@pytest.mark.parametrize(
    ("good", "bad", "cause"),
    [
        ("<Imaginary>0</Imaginary>", "", "stage 1: Pole 1 has no Imaginary"),
        (">0.5<", "><", "stage 2: NumeratorCoefficient 2 has no value"),
        ("<Symmetry>ODD</Symmetry>", "", "stage 2: the filter has no Symmetry"),
        ("</FIR>", "</FIR>" + polynomial(1), "two filters"),
        ('<Network code="XX">', '<Network code="XX"><Channel/>', "Channel is in the wrong place"),
    ],
)
def test_a_response_is_never_guessed(good, bad, cause):
    with pytest.raises(InputError, match=cause):
        channels_of(PLAIN.replace(good, bad))


def test_a_file_cut_short_anywhere_is_refused():
    for length in range(1, len(PLAIN) - 1, 37):
        with pytest.raises(InputError, match=r"line \d+"):
            channels_of(PLAIN[:length])


def test_skip_bad_passes_over_only_the_bad_channel():
    text = document(channel(sensor(POLE.replace("-6.25", "NaN")), code="BHN") + channel())
    (one,), findings = channels_of(text, skip_bad=True)
    assert one.id.channel == "BHZ"
    assert [(f.code, f.place.channel.channel) for f in findings] == [("bad-channel-skipped", "BHN")]


def test_a_backward_epoch_is_passed_on():
    (one,), _ = channels_of(PLAIN.replace("<Channel ", '<Channel endDate="2001-01-01" '))
    assert one.epoch == Epoch.of("2020-01-01", "2001-01-01")


@pytest.mark.parametrize("padding", ["", f"<!--{' ' * 2**20}-->"], ids=["first", "far down"])
def test_entities_are_neither_expanded_nor_fetched(tmp_path, padding):
    secret = tmp_path / "secret"
    secret.write_text("hidden")
    dtd = f'{padding}<!DOCTYPE FDSNStationXML [<!ENTITY e SYSTEM "{secret.as_uri()}">]>'
    with pytest.raises(InputError, match=r"entities|does not begin"):
        channels_of(PLAIN.replace("?>", "?>" + dtd).replace("Besançon", "&e;"))


def test_an_outside_dtd_is_not_read(tmp_path):
    dtd = tmp_path / "outside.dtd"
    dtd.write_text('<!ENTITY e "hidden">')
    text = PLAIN.replace("?>", f'?><!DOCTYPE FDSNStationXML SYSTEM "{dtd.as_uri()}">')
    with pytest.raises(InputError, match="'e' not defined"):
        channels_of(text.replace("Besançon", "&e;"))


@pytest.mark.parametrize("depth", [limits.XML_DEPTH, 5000])
def test_depth_is_limited(depth):
    with pytest.raises(LimitError, match="64 levels"):
        channels_of(document(channel(more="<x:a>" * depth + "</x:a>" * depth)))


def test_what_one_channel_may_hold_is_limited(monkeypatch):
    monkeypatch.setattr(limits, "XML_NODES", 100_000)
    with pytest.raises(LimitError, match="100,000 XML nodes"):
        channels_of(document(channel(more="<x:a/>" * 300_000)))


@pytest.mark.parametrize(
    ("more", "limit"),
    [
        ("<Sensor " + " ".join(f'x:a{n}=""' for n in range(501)) + "/>", "500 attributes"),
        (f"<Description>{'a' * 11_000_000}</Description>", "bytes in one text"),
    ],
    ids=["attributes", "text"],
)
def test_what_one_element_may_hold_is_limited(more, limit):
    with pytest.raises(LimitError, match=limit):
        channels_of(document(channel(more=more)))


def test_the_number_of_stages_is_limited():
    with pytest.raises(LimitError, match=r"XX.STA.00.BHZ.*200 stages"):
        channels_of(document(channel() + channel(fir() * 201)))


def test_control_characters_become_spaces_with_a_warning():
    (block,), findings = read_blocks(PLAIN.replace("Besançon", "a\x07b"))
    assert (block.station.name, codes(findings)) == ("a b", {"illegal-characters"})


def test_a_huge_station_comes_in_parts_before_the_file_is_read_through():
    content = document("".join(channel(code=f"C{n}") for n in range(1500))).encode()
    source = Source.of_bytes(content, "big")
    blocks = stationxml.read(Reading(source))
    first = next(blocks)
    assert source.stream.tell() < len(content)
    sizes = [len(block.channels) for block in (first, *blocks)]
    assert sum(sizes) == 1500
    assert max(sizes) < 600


def test_what_follows_the_stations_of_a_large_network_is_not_lost():
    stations = "".join(station("", f"S{n}") for n in range(600)) + "<Description>late</Description>"
    blocks, _ = read_blocks(document(stations=stations, after="<x:last/>"))
    assert [b.station.code for b in blocks if b.station] == [f"S{n}" for n in range(600)]
    assert {b.network.description for b in blocks if not b.network.derived} == {"late"}
    assert "x:last" in str(blocks[-1].network.extra)


def test_equal_taps_are_one_object_whatever_their_stages_are_called():
    responses = [fir(), fir(), fir(name="other"), fir(symmetry="EVEN"), fir((0.25, 0.75))]
    channels, _ = channels_of(document("".join(map(channel, responses))))
    first, again, renamed, even, other = (each.stages[0] for each in channels)
    assert first.filter is again.filter is renamed.filter
    assert renamed.extra["filterName"] == "other"
    assert even.filter.b.tolist() == [0.25, 0.5, 0.5, 0.25]
    assert other.filter.b.tolist() == [0.25, 0.75, 0.25]


ZERO = "<Zero><Real>-2.5</Real><Imaginary>0</Imaginary></Zero>"
BACKWARD_POLE = "<Pole><Imaginary>0</Imaginary><Real>-6.25</Real></Pole>"


@pytest.mark.parametrize("roots", [ZERO + POLE, POLE + ZERO, ZERO + BACKWARD_POLE])
def test_sensors_of_one_model_each_keep_their_own_numbers(roots):
    first = sensor(roots) + fir()
    second = first.replace("-6.25", "-7").replace("8.8623", "9").replace(">10<", ">11<")
    (_, one), _ = channels_of(document(channel(first) + channel(second.replace(">100<", ">-5<"))))
    shape = one.stages[0].filter
    assert (shape.poles.tolist(), shape.zeros.tolist(), shape.a0) == ([-7], [-2.5], 9)
    assert [stage.gain for stage in one.stages] == [11, -5]


@pytest.mark.parametrize("bad", ["1e999", "1.2.3"])
def test_a_bad_number_in_a_familiar_stage_is_found(bad):
    text = document(channel() + channel(sensor(POLE.replace("-6.25", bad))))
    with pytest.raises(InputError, match=f"line {line_of(text, bad)}, .*Real is"):
        channels_of(text)


def test_lines_are_still_counted_past_repeated_stages():
    text = document(channel() * 3 + channel(fir((0.5, "oops"))))
    with pytest.raises(InputError) as caught:
        channels_of(text)
    assert caught.value.place.line == line_of(text, "oops")


def test_a_repeated_stage_that_is_quoted_or_foreign_stays_whole():
    quoted = f"<Description><![CDATA[{fir()}]]></Description><x:copy>{fir()}</x:copy>"
    (_, one), _ = channels_of(document(channel() + channel(f"<!--{fir()}-->" + sensor(), quoted)))
    assert one.site.description == fir()
    assert ">0.25<" in one.site.extra["stationxml"]["#foreign"][0]
    assert len(one.stages) == 1


def test_the_fields_shared_with_seed_are_filled():
    more = """<Comment id="4"><Value>moved</Value>
    <BeginEffectiveTime>2020-02-03T01:00:00+01:00</BeginEffectiveTime></Comment>
    <Type>continuous</Type><ClockDrift>1e-4</ClockDrift>
    <CalibrationUnits><Name>A</Name></CalibrationUnits>
    <Sensor><Manufacturer>Geotech</Manufacturer><Model>S-13</Model></Sensor>"""
    (one,), _ = channels_of(document(channel(more=more)))
    extra = one.site.extra
    assert one.site.sensor == "Geotech S-13"
    assert (extra["types"], extra["clockDrift"]) == (["CONTINUOUS"], 1e-4)
    assert extra["calibrationUnits"] == {"name": "A", "description": ""}
    (comment,) = extra["comments"]
    assert [comment[key] for key in ("value", "begin", "end")] == [
        "moved",
        "2020-02-03T00:00:00Z",
        None,
    ]


def test_the_larger_uncertainty_of_a_root_is_the_models():
    pole = """<Pole><Real plusError="1" minusError="1">-50</Real>
    <Imaginary plusError="0.5" minusError="2">-50</Imaginary></Pole>"""
    (one,), _ = channels_of(document(channel(sensor(pole))))
    assert one.stages[0].filter.pole_errors.tolist() == [1 + 2j]


def test_a_coordinate_that_is_no_number_is_not_stated():
    (one,), findings = channels_of(document(channel(more="<Azimuth>NaN</Azimuth>")))
    assert (one.site.azimuth, codes(findings)) == (None, {"set-aside"})


def test_a_depth_in_feet_is_metres_in_the_model():
    (one,), _ = channels_of(PLAIN.replace("<Depth>2", '<Depth unit="FEET">100'))
    assert one.site.depth == pytest.approx(30.48)


def test_of_two_totals_the_one_that_suits_the_stages_is_taken():
    both = sensitivity() + polynomial(0, 0.001, name="InstrumentPolynomial")
    stage = f'<Stage number="1">{polynomial(0, 1)}</Stage>'
    (roots, terms), findings = channels_of(
        document(channel(both + sensor()) + channel(both + stage))
    )
    assert (roots.overall.gain, roots.overall.filter) == (1000, None)
    assert terms.overall.filter.coefficients.tolist() == [0, 0.001]
    assert codes(findings) == {"set-aside"}


def test_sis_sub_responses_are_not_passed_over_in_silence():
    _, findings = channels_of(document(channel(sensitivity() + "<x:SubResponse/>")))
    assert codes(findings) == {"stages-not-read"}
