import numpy as np
import pytest
from numpy.testing import assert_allclose

from bdsresp.model.errors import InputError
from bdsresp.model.filters import Table
from bdsresp.transfer.evaluate import evaluate
from tests.corpus import corpus_files
from tests.formats.spellings import EXAMPLES, as_read, saved_forms
from tests.pipeline import codes, read_channels
from tests.transfer.chains import TAU

EXAMPLE = (EXAMPLES / "XX.FAP.SHZ.fap").read_text()
PLAIN = "0.5 12.5 80.5\n1 1234.5 -10\n2 2500000 -95.25\n"
TABLE = Table([0.5, 1, 2], [12.5, 1234.5, 2.5e6], [80.5, -10, -95.25])


def table(content, **options):
    return as_read(content, **options)[0].stages[0].filter


@pytest.mark.parametrize("path", corpus_files("fap"))
def test_a_real_table_has_the_rows_that_numpy_reads(path):
    (channel,), findings = read_channels(path, "fap")
    assert channel.stages[0].filter == Table(*np.loadtxt(path).T)
    assert ["phase_units=" in f.advice for f in findings] == [True] * ("radians" in path.name)


def test_the_bds_notes_example_is_in_counts_and_degrees():
    rows = "5.000000E-02  9.651473E+08  1.303462E+01\n2.610836E-01  9.814743E+08  -2.275690E+00\n"
    (channel,), findings = read_channels(rows)
    found = evaluate(channel, 0.05)
    assert (abs(found), np.angle(found, deg=True)) == pytest.approx((9.651473e8, 13.03462))
    assert (channel.calibration, findings) == (None, [])


def test_comments_name_the_example_which_is_an_l4c():
    (channel,), findings = read_channels(EXAMPLE)
    assert (channel.id.label, channel.sample_rate, findings) == ("XX.FAP..SHZ", 40, [])
    assert str(channel.epoch) == "2020-01-01 to open"
    band = np.geomspace(0.01, 20, 50)
    s = 1j * TAU * band
    expected = 171 * 4e5 * s**3 / (s**2 + 1.414 * TAU * s + TAU**2)
    assert_allclose(evaluate(channel, band), expected, rtol=2e-3)


@saved_forms
def test_a_file_is_the_same_however_it_was_saved(saved):
    assert as_read(saved(EXAMPLE)) == as_read(EXAMPLE)


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(PLAIN.replace(" ", ","), id="commas"),
        pytest.param(PLAIN.replace(" ", ", "), id="commas and spaces"),
        pytest.param(PLAIN.replace(" ", ";").replace(".", ","), id="decimal commas"),
        pytest.param(PLAIN.replace(" ", "\t").replace(".", ","), id="tabs and decimal commas"),
        pytest.param("Frequency (Hz) Amplitude Phase (deg)\n" + PLAIN, id="header"),
        pytest.param("3\n" + PLAIN, id="count"),
        pytest.param("".join(reversed(PLAIN.splitlines(True))), id="descending"),
        pytest.param(
            "n,phase,freq,gain\n1,80.5,.5,12.5\n2,-10,1,1234.5\n3,-95.25,2,2.5e6", id="named"
        ),
        pytest.param('0.5,12.5,80.5\n1,"1,234.5",-10\n2,"2,500,000",-95.25', id="1,234.5"),
        pytest.param("0,5;12,5;80,5\n1;1.234,5;-10\n2;2.500.000;-95,25", id="1.234,5"),
        pytest.param("0,5;12,5;80,5\n1;1\u00a0234,5;-10\n2;2 500 000;-95,25", id="1 234,5"),
        pytest.param("0.5 12.5 80.5\n1 1'234.5 -10\n2 2'500'000 -95.25", id="1'234.5"),
    ],
)
def test_a_table_is_read_as_a_spreadsheet_saves_it(content):
    assert table(content) == TABLE


@pytest.mark.parametrize(
    "content", ["0,5;1.200,5;10\n5;22.000;-15,5", '0.5,"1,200.5",10\n5,"22,000",-15.5']
)
def test_a_mark_that_groups_thousands_in_one_cell_does_so_in_all(content):
    assert table(content).amplitude.tolist() == [1200.5, 22000]


def test_a_header_may_say_periods_decibels_and_radians():
    found = table("Period (s),Gain (dB),Phase (rad)\n0.5,20,0.5\n10,-40,3\n")
    assert_allclose([found.frequency, found.amplitude], [[0.1, 2], [0.01, 10]])
    assert_allclose(np.radians(found.phase), [3, 0.5])


@pytest.mark.parametrize(
    ("said", "phase", "found"),
    [(None, 1.5, {"phase-maybe-radians"}), ("degrees", 1.5, set()), ("radians", 85.94367, set())],
)
def test_a_phase_within_pi_draws_a_warning_until_the_user_says_what_it_is(said, phase, found):
    (channel,), findings = read_channels("1 5 1.5\n2 6 -3.1\n", phase_units=said)
    assert channel.stages[0].filter.phase[0] == pytest.approx(phase)
    assert codes(findings) == found


@pytest.mark.parametrize(
    ("content", "code"),
    [
        ("1 1234.5 -10\n0.5 12.5 80.5\n2 2500000 -95.25\n", "rows-sorted"),
        (PLAIN + "2 2500000 -95.25\n", "row-repeated"),
        (PLAIN + "end of the table\n", "text-ignored"),
    ],
)
def test_an_untidy_table_is_tidied_with_a_warning(content, code):
    (channel,), findings = read_channels(content)
    assert (channel.stages[0].filter, codes(findings)) == (TABLE, {code})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PLAIN.replace("1234.5", "NaN"), "line 2: the amplitude is 'NaN'"),
        (PLAIN.replace("0.5 ", "#DIV/0! ", 1), "line 1: the frequency is '#DIV/0!'"),
        (PLAIN.replace("1 1234", "#N/A 1234"), "line 2: the frequency is '#N/A'"),
        (PLAIN.replace("1234.5", "-3"), "line 2: the amplitude is negative"),
        (PLAIN.replace("1234.5", "1,234"), "line 2: the comma in 1,234"),
        ("0,5;12,5;10\n5;22.000;-15,5", r"line 2: the point in 22\.000 may mark decimals or"),
        (PLAIN.replace("1234.5", "12 34.5"), "line 2: a row has 4 columns"),
        (PLAIN.replace(" -95.25", ""), "line 3: a row has 2 columns"),
        ("f,a,p\n1,5,\n2,6,\n", "line 2: a row has 2 columns: give frequency, amplitude and phase"),
        (PLAIN + PLAIN.replace("12.5", "13"), "line 4: .*two tables in one"),
        ("1 5 20\n", "two frequencies or more"),
    ],
)
def test_damage_is_refused_with_its_line(content, message):
    with pytest.raises(InputError, match=message):
        as_read(content)


ROWS = "1 3 40\n2 6 80\n"


@pytest.mark.parametrize(
    ("header", "first"),
    [
        ("Frequency (mHz) Amplitude Phase lag (deg)", (0.001, 3, -40)),
        ("Frequency [MHz];Amplitude;Phase", (1e6, 3, 40)),
        ("# freq_kHz amp phase_deg", (1000, 3, 40)),
        ("# Frequency in kHz, amplitude in dB and phase in degrees", (1000, 10**0.15, 40)),
        ("Period (ms),Amplitude,Phase", (500, 6, 80)),
        ("T/s,|H|,arg", (0.5, 6, 80)),
        ("Angular frequency (rad/s) Amplitude Phase angle", (1 / TAU, 3, 40)),
        ("omega response phase", (1 / TAU, 3, 40)),
        ("Frequency,Amplitude,Phase\nmHz,dB,deg", (0.001, 10**0.15, 40)),
        ("Hz dB deg", (1, 10**0.15, 40)),
        ("f,gain_dB,phase_rad", (1, 10**0.15, 2291.831)),
        ("Frequency,Real,Imag", (1, 40.11234, 85.71085)),
        ("f Im(H) Re(H)", (1, 40.11234, 4.289153)),
        ("Phase lag (deg) Frequency (Hz) Amplitude", (3, 40, -1)),
    ],
)
def test_the_units_of_a_header_are_converted_and_said(header, first):
    (channel,), findings = read_channels(f"{header}\n{ROWS}")
    found = channel.stages[0].filter
    assert (found.frequency[0], found.amplitude[0], found.phase[0]) == pytest.approx(first)
    assert "columns-converted" in codes(findings)


@pytest.mark.parametrize(
    "header",
    [
        "Frequency (cps),Amplitude (normalised),Phase (°)",
        "f [1/s];A (counts);P [degrees]",
        "FREQUENCY(HZ) AMPLITUDE PHASE(DEG)",
        "Frequency (nominal),Gain (linear),Phase (unwrapped)",
        "# Amplitude and phase",
        "# Amplitude and phase versus frequency",
        "# Natural period 1 s, gain 171 V/(m/s), phase in degrees",
        "# Gain: 171 V/(m/s)",
        "# A log file",
        "# Long period seismometer",
        "# T 120 P",
    ],
)
def test_an_ordinary_header_or_remark_changes_nothing(header):
    (channel,), findings = read_channels(f"{header}\n{ROWS}")
    assert (channel.stages[0].filter, findings) == (Table([1, 2], [3, 6], [40, 80]), [])


@pytest.mark.parametrize(
    ("title", "per_metre", "output"),
    [
        ("amp(counts/nm)", 3e9, "count"),
        ("Amplitude (counts/(m/s))", 3 * TAU, "count"),
        ("amp_counts_per_um", 3e6, "count"),
        ("Gain [V s/m]", 3 * TAU, "V"),
        ("Gain (dB re 1 V/(m/s^2))", 10**0.15 * TAU**2, "V"),
    ],
)
def test_the_title_of_the_amplitude_gives_the_units(title, per_metre, output):
    (channel,), findings = read_channels(f"freq,{title},phase\n{ROWS}")
    assert (abs(evaluate(channel, 1, "dis")), channel.output_units) == (
        pytest.approx(per_metre),
        output,
    )
    assert "units-read" in codes(findings)


def test_the_users_units_outrank_the_titles():
    content = f"freq,amp (counts/nm),phase (rad)\n{ROWS}"
    (channel,), findings = read_channels(content, units="m/s", phase_units="degrees")
    assert evaluate(channel, 1, "vel") == pytest.approx(3 * np.exp(1j * np.radians(40)))
    assert codes(findings) == {"units-overridden"}


@pytest.mark.parametrize(
    "header",
    [
        "Frequency (cph),Amplitude,Phase",
        "Period (min),Amplitude,Phase",
        "Frequency (s),Amplitude,Phase",
        "log10(freq),Amplitude,Phase",
        "Frequency,log amplitude,Phase",
        "Frequency,Amplitude (x1e6),Phase",
        "Frequency,Amplitude (nm/count),Phase",
        "Frequency,Amplitude (counts/furlong),Phase",
        "Frequency,Amplitude,Phase (mrad)",
        "Frequency,Amplitude,Phase delay (s)",
        "Frequency,Amplitude (counts/nm),Phase\n# channel: XX.A..SHZ\n# units: m/s",
    ],
)
def test_a_unit_that_cannot_be_converted_is_refused_with_its_line(header):
    with pytest.raises(InputError, match="line 2: "):
        as_read(f"# A table\n{header}\n{ROWS}")


@pytest.mark.parametrize(
    "header", ["frequency amplitude phase\n- - -\n", "frequency[-] amplitude[-] phase[-]\n"]
)
def test_a_dash_in_place_of_a_unit_states_none(header):
    assert table(header + PLAIN) == TABLE
