from collections import Counter

import numpy as np
import pytest

from bdsresp.transfer.evaluate import evaluate
from tests.corpus import corpus_file, corpus_files
from tests.pipeline import read_channels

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
    assert warned.pop("result-out-of-spec", 0) == ("YKAT1" in path.name)
    assert warned == ({"calib-mismatch": len(channels)} if path.name.startswith(AT_ODDS) else {})


def test_a_calibration_result_in_velocity_is_flat_to_velocity():
    (channel, *_), _ = read_channels(corpus_file("ims/ims2_INK_calibrate_result_lowercase.ims"))
    expected = 1e9 / 0.16602015 / (2 * np.pi / 5)
    assert abs(evaluate(channel, [0.05, 0.2, 1], "vel")) == pytest.approx([expected] * 3, rel=0.02)
