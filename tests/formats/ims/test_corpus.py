from collections import Counter

import numpy as np
import pytest

from bdsresp.model.errors import ResponseError
from bdsresp.model.units import unit
from bdsresp.transfer.calibration import calib
from bdsresp.transfer.evaluate import evaluate, pass_band
from tests.corpus import corpus_file, corpus_files
from tests.pipeline import codes, read_blocks, read_channels, resolved, write_channels

KINDS = {"PAZ2": "pole-zero", "FAP2": "FAP", "GEN2": "gain", "DIG2": "gain", "FIR2": "FIR"}
AT_ODDS = ("antelope", "gse21", "ims2")


@pytest.mark.parametrize("path", corpus_files("ims"))
def test_every_message_gives_its_stages_and_its_calib(path):
    lines = [line.split() for line in path.read_text("latin-1").splitlines() if line.strip()]
    channels, findings = read_channels(path)
    kinds = [stage.kind.split()[0] for channel in channels for stage in channel.stages]
    assert kinds == [KINDS[words[0]] for words in lines if words[0] in KINDS]
    for channel, words in zip(channels, (w for w in lines if w[0] == "CAL2"), strict=True):
        date = next(index for index, word in enumerate(words) if "/" in word)
        stated, period, rate = map(float, words[date - 3 : date])
        assert (channel.id.station, channel.id.channel, channel.sample_rate) == (*words[1:3], rate)
        assert abs(evaluate(channel, 1 / period, "dis")) == pytest.approx(1e9 / stated)
    warned = Counter(finding.code for finding in findings if finding.severity == "warning")
    del warned["location-maybe-network"]
    assert warned == ({"calib-mismatch": len(channels)} if path.name.startswith(AT_ODDS) else {})


def test_a_calibration_result_in_velocity_is_flat_to_velocity():
    (channel, *_), _ = read_channels(corpus_file("ims/ims2_INK_calibrate_result_lowercase.ims"))
    expected = 1e9 / 0.16602015 / (2 * np.pi / 5)
    assert abs(evaluate(channel, [0.05, 0.2, 1], "vel")) == pytest.approx([expected] * 3, rel=0.02)


def evaluable(path):
    """Each channel of ground motion or pressure, with its response up to 80% of Nyquist."""
    for block in read_blocks(path)[0]:
        for supplied in block.channels:
            try:
                channel = resolved(supplied)
                given, (low, high) = unit(channel.input_units), pass_band(channel)
                if given.order is not None or given.base == "Pa":
                    top = 0.4 * max(channel.sample_rate or 0, 0) or high
                    band = np.geomspace(low, min(high, top), 200)
                    units = "def" if given.order is None else "dis"
                    yield channel, band, units, evaluate(channel, band, units)
            except ResponseError:
                continue


@pytest.mark.parametrize("path", corpus_files("stationxml"))
def test_every_channel_keeps_its_calibration_and_shape_or_a_finding_says_why(path):
    for channel, band, units, before in evaluable(path):
        content, findings = write_channels([channel], "IMS-RESPONSE")
        (back,), _ = read_channels(content)
        assert (back.id, back.epoch) == (channel.id, channel.epoch)
        assert write_channels([back], "IMS-RESPONSE")[0] == content
        if channel.calibration and channel.calibration.frequency:
            assert np.abs(calib(back)[:2]) == pytest.approx(np.abs(calib(channel)[:2]), rel=1e-8)
            assert back.calibration.factor * channel.calibration.factor > 0
        if not channel.stages:
            assert "no-response" in codes(findings)
            continue
        ratio = evaluate(back, band, units) / before
        scale = np.median(abs(ratio))
        assert abs(scale - 1) <= 1e-3 or "sensitivity-mismatch" in codes(findings)
        assert abs(abs(ratio) / scale - 1).max() <= 1e-3 or "table-coarse" in codes(findings)
        assert abs(np.angle(ratio, deg=True)).max() <= (
            1 if "phase-rounded" in codes(findings) else 0.5
        )
