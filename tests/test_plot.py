import numpy as np
import pytest
from lxml import etree

from bdsresp.model.errors import ResponseError, UsageError
from bdsresp.plot import Options, figure, render
from tests.checks.samples import GOOD, POLES, TAU, TOTAL, named, site, stage, total
from tests.pipeline import resolved

LOUDER = total(stage(1, gain=3000.0), gain=TOTAL * 1.25)


def drawn(*channels, **options):
    return figure([resolved(each) for each in channels], Options(**options))


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


@pytest.mark.parametrize(("units", "power"), [("def", 0), ("dis", 1), ("acc", -1)])
def test_the_curves_and_marks_stand_where_the_formula_puts_them(units, power):
    amplitude, phase = drawn(GOOD, units=units).axes
    curve, nyquist, ring = amplitude.lines
    s = 1j * TAU * curve.get_xdata()
    taps = np.cos(np.pi * curve.get_xdata() / 40) ** 2
    expected = TOTAL * 3948.58 * s ** (2 + power) / np.polyval(np.poly(POLES), s) * taps
    assert curve.get_ydata() == pytest.approx(abs(expected), rel=1e-4)
    degrees = phase.lines[0].get_ydata()
    assert degrees[~np.isnan(degrees)] == pytest.approx(np.angle(expected, deg=True), abs=1e-6)
    assert nyquist.get_xdata()[0] == 10
    assert ring.get_xydata()[0] == pytest.approx([0.02, TOTAL * (TAU * 0.02) ** power])


def test_an_overlay_shows_the_ratio_to_the_first():
    ratio = drawn(GOOD, LOUDER).axes[1]
    assert ratio.lines[0].get_ydata() == pytest.approx(1.25)
    assert ratio.get_yscale() == "linear"


def test_each_stage_is_drawn_and_named():
    shown = drawn(GOOD, stages=True)
    assert "stage 3: FIR, gain 1, decimation 2" in legend(shown)
    taps = shown.axes[1].lines[2]
    assert taps.get_ydata() == pytest.approx(np.cos(np.pi * taps.get_xdata() / 40) ** 2, rel=1e-4)


@pytest.mark.parametrize(("format", "magic"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_a_picture_is_of_its_format_and_the_same_each_time(format, magic):
    content = render([resolved(GOOD)], format, Options())
    assert content.startswith(magic)
    assert content == render([resolved(GOOD)], format, Options())


def test_users_text_stays_text():
    text = "$\\nosuch{$ --><script>\x01 地震"
    odd = total(stage(1, site(named(network="_$x", station="y$"), sensor=text), input_units=text),
                input_units=text)  # fmt: skip
    for channels in ([odd], [odd, odd]):
        svg = etree.fromstring(render([resolved(c) for c in channels], "svg", Options()))
        assert not svg.findall(".//{*}script")
    assert legend(drawn(odd, odd))[0].startswith("_$x.y$")


def test_what_cannot_be_drawn_is_refused():
    pressure = total(stage(1, input_units="Pa"), input_units="Pa")
    with pytest.raises(ResponseError, match="plot them apart"):
        drawn(GOOD, pressure)
    with pytest.raises(ResponseError, match="not ground motion"):
        drawn(pressure, units="vel")
    with pytest.raises(UsageError, match="fmin"):
        drawn(GOOD, fmin=0.0)
    with pytest.raises(UsageError, match="one epoch"):
        drawn(GOOD, LOUDER, stages=True)
