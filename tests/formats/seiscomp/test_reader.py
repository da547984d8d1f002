import re

import numpy as np
import pytest
from scipy import signal

from bdsresp.model import limits
from bdsresp.model.errors import InputError, LimitError, UsageError
from bdsresp.transfer.evaluate import evaluate
from tests.formats.seiscomp.documents import FIR, PAZ, STREAM, inventory
from tests.formats.spellings import as_read
from tests.pipeline import codes, read_blocks, read_channels

BAND = np.array([0.1, 1, 5, 15])


def sensor_and_converter():
    poles = [-4.44 + 4.44j, -4.44 - 4.44j]
    return 2000 * 400_000 * signal.freqs_zpk([0, 0], poles, 1, 2 * np.pi * BAND)[1]


@pytest.mark.parametrize("version", [f"0.{minor}" for minor in range(7, 15)])
def test_a_stream_becomes_a_chain_with_rates_and_equipment(version):
    (channel,), findings = read_channels(inventory(version=version))
    assert [(s.input_units, s.sample_rate, s.delay) for s in channel.stages] == [
        ("m/s", None, 0),
        ("V", 160, 0),
        ("count", 160, 1 / 160),
        ("count", 80, 1 / 80),
    ]

    def firs(f):
        return (np.cos(np.pi * f / 160) * np.cos(np.pi * f / 80)) ** 2

    assert evaluate(channel, BAND) == pytest.approx(sensor_and_converter() * firs(BAND))
    site = channel.site
    assert (str(site.sensor_equipment), str(site.datalogger_equipment)) == (
        "Geotech GS-13, serial S17",
        "Q330",
    )
    assert (site.latitude, site.depth, site.extra["clockDrift"]) == (51.6, None, 5e-5)
    assert not findings


def test_an_iir_filter_is_a_ratio_in_z():
    iir = """<responseIIR publicID="iir"><type>D</type><gain>1</gain>
    <numerators>0.5</numerators><denominators>1 -0.5</denominators></responseIIR>"""
    (channel,), _ = read_channels(inventory(PAZ + iir, digital="iir"))
    expected = sensor_and_converter() * signal.freqz([0.5], [1, -0.5], BAND, fs=40)[1]
    assert evaluate(channel, BAND) == pytest.approx(expected)


def test_a_digital_paz_with_no_decimation_runs_at_the_rate_that_it_meets():
    paz = """<responsePAZ publicID="z"><type>D</type><gain>1</gain><gainFrequency>5</gainFrequency>
    <normalizationFactor>1</normalizationFactor><normalizationFrequency>5</normalizationFrequency>
    <zeros>(1,0)</zeros><poles>(0.9,0)</poles></responsePAZ>"""
    (channel,), _ = read_channels(inventory(PAZ + paz, digital="z", version="0.9"))
    expected = sensor_and_converter() * signal.freqz_zpk([1], [0.9], 1, BAND, fs=40)[1]
    assert evaluate(channel, BAND) == pytest.approx(expected)


def test_a_table_in_the_analogue_chain_has_its_phase_in_degrees():
    rows = " ".join(f"{f} 3 -90" for f in BAND)
    fap = f'<responseFAP publicID="t"><gain>2</gain><tuples>{rows}</tuples></responseFAP>'
    (channel,), _ = read_channels(inventory(PAZ + fap, "t", ""))
    assert (channel.stages[1].input_units, channel.stages[1].output_units) == ("V", "V")
    assert evaluate(channel, BAND) == pytest.approx(-6j * sensor_and_converter())


def test_a_polynomial_converts_counts(sqlite_store):
    polynomial = """<responsePolynomial publicID="paz"><gain>1</gain>
    <approximationType>M</approximationType><approximationUpperBound>50</approximationUpperBound>
    <coefficients>10 4 0.5</coefficients></responsePolynomial>"""
    document = inventory(polynomial, digital="", sensor="<highFrequency>0.1</highFrequency>")
    sqlite_store.import_files(("scml", re.sub("(?i)>m/s<", ">degC<", document).encode()))
    response = sqlite_store.response("XX.ABC..BHZ")
    assert response.counts_to_units(800_000) == pytest.approx(10 + 4 * 2 + 0.5 * 2**2)
    assert response.stages[0].filter.frequency_bounds == (0, 0.1)


def test_objects_may_follow_the_networks_and_roots_may_be_counted():
    late = inventory("").replace("</Inventory>", PAZ + FIR + "</Inventory>")
    assert as_read(late.replace("(0,0)  (0,0)", "2(0, 0)")) == as_read(inventory())


@pytest.mark.parametrize(
    ("document", "reason"),
    [
        (inventory(digital="fir#1 lost"), "the filter 'lost' is not in the file"),
        (inventory(analogue="sensor"), "the filter 'sensor' is not in the file"),
        (inventory(FIR), "the filter 'paz' is not in the file"),
        (inventory().replace(' response="paz"', ""), "the sensor names no response"),
        (inventory().replace(' datalogger="logger"', ""), "the stream names no datalogger"),
        (inventory().replace('Numerator="40"', 'Numerator="20"'), "no decimation for 40 Hz"),
    ],
    ids=lambda value: value[-30:] if len(value) < 99 else "",
)
def test_a_chain_with_a_gap_keeps_only_its_sensitivity_and_says_so(sqlite_store, document, reason):
    report = sqlite_store.import_files(("scml", document.encode()))
    assert reason in next(f.message for f in report.findings if f.code == "chain-incomplete")
    (channel,) = sqlite_store.inventory()[0][0]
    assert (channel.response.response_stages, channel.response.instrument_sensitivity.value) == (
        [],
        8e8,
    )
    assert reason in channel.comments[0].value


@pytest.mark.parametrize(
    ("serial", "gain", "warned"), [("S17", 1900, True), ("S17", 2000, False), ("S18", 1900, False)]
)
def test_a_calibration_that_differs_is_reported_and_not_used(serial, gain, warned):
    calibration = f'<calibration serialNumber="{serial}" channel="0"><gain>{gain}</gain>'
    (channel,), findings = read_channels(inventory(sensor=f"{calibration}</calibration>"))
    assert (channel.stages[0].gain, "calibration-not-used" in codes(findings)) == (2000, warned)


def test_velocity_is_assumed_aloud():
    document = re.sub(r"<(unit|gainUnit)>.../?</\1>", "", inventory())
    (channel,), findings = read_channels(document)
    assert (channel.input_units, codes(findings)) == ("m/s", {"units-assumed"})


@pytest.mark.parametrize("text", ["{", "[1]", '{"value": {"a": 1}}', "[" * 5000])
def test_a_comment_that_is_not_the_json_it_should_be_stays_a_comment(text):
    comment = f"<comment><text>{text}</text><id>FDSNXML:Operator/0</id></comment>"
    (channel,) = as_read(inventory(stream=STREAM + comment))
    assert channel.site.extra["comments"][0]["value"] == text


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("<gain>2000<", "<gain>2,000<", "line 12, XX.ABC..BHZ: gain is '2,000'"),
        ("(-4.44,-4.44)", "(-4.44;-4.44)", "line 15, .*not \\(real,imaginary\\)"),
        ("<symmetry>B</symmetry>", "", "symmetry is '', not A, B or C"),
        ("<dip>-90</dip>", "<dip>-90</dip><dip>90</dip>", "two different values of dip"),
        ('publicID="fir#1"', 'publicID="paz"', "the publicID 'paz' is also that of line 12"),
        ("Inventory>", "EventParameters>", "holds no Inventory"),
        ("</seiscomp>", "", "cut short"),
        ("<seiscomp ", '<!DOCTYPE seiscomp [<!ENTITY a "b">]><seiscomp ', "DTD or entities"),
    ],
)
def test_bad_input_is_named(old, new, error):
    with pytest.raises(InputError, match=error):
        read_blocks(inventory().replace(old, new))


@pytest.mark.parametrize(
    ("what", "make"),
    [
        ("64 levels", lambda: inventory(stream="<a>" * 60 + "</a>" * 60)),
        ("64 levels", lambda: inventory(stream="<comment>" * 300 + "</comment>" * 300)),
        ("200 stages", lambda: inventory(digital="fir#1 " * 200)),
        ("1,000 zeros", lambda: inventory().replace("(0,0)  (0,0)", "9999(0,0)")),
        ("100,000 coefficients", lambda: inventory().replace("0.25 0.5", "1 " * 50_001)),
        ("10,000,000 bytes in one text", lambda: inventory(digital="x" * 10_000_001)),
        ("2,000,000 XML nodes", lambda: inventory(stream='<a b="" c=""/>' * 600_000)),
        (
            "500 attributes",
            lambda: inventory(stream="<comment {}/>").format(
                " ".join(f'a{n}=""' for n in range(501))
            ),
        ),
    ],
)
def test_the_limits_hold(what, make):
    with pytest.raises(LimitError, match=f"limit of {what}"):
        read_blocks(make(), skip_bad=True)


def test_the_shared_objects_have_a_limit(monkeypatch):
    monkeypatch.setattr(limits, "SHARED_BYTES", 3000)
    with pytest.raises(LimitError, match="bytes of sensors, dataloggers and filters"):
        read_blocks(inventory())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_any_encoding_reads_alike(encoding):
    saved = inventory().replace("\n", "\r\n").encode(encoding)
    assert read_blocks(saved)[0] == read_blocks(inventory())[0]


def test_it_is_not_written(sqlite_store):
    with pytest.raises(UsageError, match="SEISCOMP is only read: write STATIONXML"):
        sqlite_store.export(format="sc3ml")
