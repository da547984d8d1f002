"""What holds for every format, whatever the response and whatever the damage."""

import re
from contextlib import suppress
from dataclasses import fields, replace
from functools import cache
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bdsresp.formats.registry import FORMATS
from bdsresp.model.channel import Stage
from bdsresp.model.errors import InputError, ResponseError
from bdsresp.model.filters import Coefficients, PoleZero, Table
from bdsresp.model.units import unit
from bdsresp.transfer.evaluate import evaluate
from tests.formats.seiscomp.documents import inventory
from tests.formats.spellings import EXAMPLES, as_read
from tests.pipeline import codes, read_blocks, read_channels, resolved, write_channels
from tests.transfer.chains import (
    TAU,
    channel_of,
    digital,
    digitiser,
    furi,
    furi_response,
    laplace,
    ratio,
    sts1,
)

seeded = settings(derandomize=True, max_examples=30, deadline=None, database=None)
every_format = pytest.mark.parametrize(
    "format",
    [each for each in FORMATS if each.writable and not each.waveforms and each.name != "FDSN-TEXT"],
    ids=lambda format: format.name,
)
# The formats of poles and zeros alone call it a loss only past 5% or 5°.
ANALOGUE_ONLY = {"RESPONSE-SAC-POLEZERO", "RESPONSE-IDC-POLEZERO", "IMS-POLEZERO"}


def powers_of_ten(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


@st.composite
def roots(draw, most):
    """Real roots and conjugate pairs in the left half plane."""
    found = []
    for size in draw(st.lists(powers_of_ten(-1.5, 2.5), max_size=most)):
        root = -size * np.exp(1j * draw(st.sampled_from([0, 0.4, 0.8, 1.3])))
        found += [root, root.conjugate()] if root.imag else [root]
    return found


@st.composite
def sensors(draw, at, rate):
    poles, zeros = draw(roots(3)), draw(roots(1)) + [0] * draw(st.integers(0, 2))
    domain = draw(st.sampled_from(["A", "B", "table"]))
    if domain == "table":
        rows = np.geomspace(0.001, rate / 2, draw(st.integers(40, 300)))
        values = laplace(poles, zeros, rows) / abs(laplace(poles, zeros, at))
        filter = Table(rows, abs(values), np.angle(values, deg=True))
    else:
        a0 = 1 / abs(ratio(poles, zeros, 1j * at * (TAU if domain == "A" else 1)))
        filter = PoleZero(poles, zeros, domain, float(a0), at)
    gain = draw(powers_of_ten(-3, 4)) * draw(st.sampled_from([1, -1]))
    units = draw(st.sampled_from(["m/s", "m", "m/s**2", "nm/s", "Pa", "hPa", "rad/s"]))
    return Stage(1, filter, gain, at, units, "V")


@st.composite
def digital_filters(draw):
    """One tap outweighs the rest, so that there is no stop band to leave out of a comparison."""
    small = np.array(draw(st.lists(st.integers(-999, 999), min_size=1, max_size=12))) / 30_000
    pole = draw(st.integers(-6, 6)) / 10
    return draw(
        st.sampled_from(
            [
                Coefficients.from_listed([*small, 1], "B"),
                Coefficients.from_listed([*small / 10, 0.5], "C"),
                Coefficients([*small, 1, *small[::-1]]),
                Coefficients([3, *small]),
                Coefficients([1, *small], [1, pole]),
                PoleZero([pole], [small[0]], "D", float((1 - pole) / (1 - small[0])), 0.0),
            ]
        )
    )


@st.composite
def responses(draw):
    at, rate = draw(st.sampled_from([(1.0, 40.0), (0.02, 20.0), (0.05, 1.0), (5.0, 250.0)]))
    stages = [draw(sensors(at, rate))]
    if draw(st.booleans()):
        amplifier = draw(st.sampled_from([None, PoleZero(a0=1.0, normalisation_frequency=at)]))
        stages.append(Stage(2, amplifier, 30.0, at, "V", "V"))
    decimations = draw(st.lists(st.sampled_from([1, 2, 5]), max_size=3))
    sampling = rate * float(np.prod(decimations))
    stages.append(digitiser(len(stages) + 1, draw(powers_of_ten(2, 7)), sampling))
    for decimation in decimations:
        filter, late = draw(digital_filters()), draw(st.sampled_from([0, 2])) / sampling
        stages.append(
            digital(
                filter, len(stages) + 1, 1.0, 0.0, sampling, decimation, delay=late, correction=late
            )
        )
        sampling /= decimation
    total = resolved(channel_of(*stages, rate=rate)).overall.gain
    return channel_of(*stages, total=total, at=at, rate=rate)


@every_format
@seeded
@given(responses())
def test_a_response_survives_any_format_unless_a_loss_is_reported(format, response):
    channel = resolved(response, overall_only=format.default_stages == "overall")
    content, findings = write_channels([channel], format.name)
    if any(finding.loss for finding in findings):
        assert format.module not in ("stationxml", "fap"), findings
        return
    given_unit = unit(channel.input_units)
    options = {"units": given_unit.base} if format.module == "fap" else {}
    (back,), _ = read_channels(content, **options)
    band = np.geomspace(0.002, 0.4 * channel.sample_rate, 97)
    wanted = "def" if given_unit.order is None else "vel"
    before, after = evaluate(channel, band, wanted), evaluate(back, band, wanted)
    # IMS tables hold whole degrees.
    amplitude, degrees = 1e-3, 1.0 if format.module == "ims" else 0.1
    if format.name in ANALOGUE_ONLY:
        wanted_at = abs(evaluate(channel, channel.overall.gain_frequency))
        passed = abs(evaluate(channel, band)) > 0.12 * wanted_at
        before, after, amplitude, degrees = before[passed], after[passed], 0.053, 5.1
    assert abs(abs(after / before) - 1).max() < amplitude
    assert abs(np.angle(after / before, deg=True)).max() < degrees
    if format.module != "fap":
        assert (back.id[1:], back.epoch) == (channel.id[1:], channel.epoch)


@every_format
def test_a_pole_zero_stage_with_no_roots_keeps_its_gain_in_any_format(format):
    amplifier = Stage(2, PoleZero(a0=1.0, normalisation_frequency=0.02), 30.0, 0.02, "V", "V")
    supplied = channel_of(sts1(), amplifier, digitiser(3), total=30 * 9.63e8)
    channel = resolved(supplied, overall_only=format.default_stages == "overall")
    options = {"units": "m/s"} if format.module == "fap" else {}
    (back,), _ = read_channels(write_channels([channel], format.name)[0], **options)
    band = [0.005, 0.02, 1, 8]
    assert abs(evaluate(back, band, "vel")) == pytest.approx(30 * abs(furi_response(band)), 1e-3)


@cache
def sample(name):
    """An example file, or a small file of our own in the format of that name."""
    if (EXAMPLES / name).is_file():
        return (EXAMPLES / name).read_bytes()
    if name == "SEISCOMP":
        return inventory().encode()
    fir = digital(Coefficients.from_listed([0.1, 0.4], "C"))
    channel = resolved(furi(fir, replace(fir, number=4, filter=Coefficients([1], [1, 0.5]))))
    return write_channels([channel], name)[0]


every_sample = pytest.mark.parametrize(
    "name",
    [
        *sorted(path.name for path in EXAMPLES.iterdir() if path.is_file()),
        *("SEED-METADATA", "RESP", "IMS-RESPONSE", "RESPONSE-IDC", "SEISCOMP", "FDSN-TEXT"),
    ],
)


def gives_a_result_or_a_clear_error(content):
    try:
        channels = as_read(content)
    except InputError as error:
        assert str(error).startswith("sample")
        return
    for channel in channels:
        try:
            assert np.isfinite(evaluate(resolved(channel), [0.1, 1.0])).all()
        except ResponseError as error:
            assert error.place.file == "sample"


def channels_and_warnings(content):
    blocks, findings = read_blocks(content)
    warnings = codes(each for each in findings if each.severity != "info")
    return [channel for block in blocks for channel in block.channels], warnings


def numbers_that_differ(part, whole):
    """Count the numbers of a stage that are not those at the same place in the whole file's."""
    count = sum(
        getattr(part, name) not in (None, getattr(whole, name))
        for name in ("gain", "gain_frequency", "sample_rate", "decimation")
    )
    for field in fields(part.filter) if part.filter else ():
        value, other = getattr(part.filter, field.name), getattr(whole.filter, field.name)
        if isinstance(value, np.ndarray):
            count += int((value != other[: len(value)]).sum())
        else:
            count += value != other
    return count


@every_sample
def test_a_file_cut_short_fails_or_warns_or_gives_the_start_of_the_whole(name):
    content = sample(name).rstrip()
    whole, usual = channels_and_warnings(content)
    for length in np.random.default_rng(1).integers(1, len(content), 100):
        cut = content[:length]
        gives_a_result_or_a_clear_error(cut)
        try:
            channels, warnings = channels_and_warnings(cut)
        except InputError:
            continue
        if warnings - usual or channels == whole[: len(channels)]:
            continue
        # These have no mark at their end, so a cut between stages or rows leaves a valid file.
        assert name.lower().endswith(("fap", "idc", "resp")), length
        (last,), (full,) = channels, whole
        assert (last.id, last.epoch) == (full.id, full.epoch), length
        assert last.stages[:-1] == full.stages[: len(last.stages)][:-1], length
        pairs = [*zip(last.stages, full.stages, strict=False)]
        pairs += [(last.overall, full.overall)] if last.overall else []
        # Only a number that the cut runs through can differ.
        in_a_number = bool(re.search(rb"[\d.]$", cut) and content[length : length + 1].strip())
        assert sum(numbers_that_differ(*pair) for pair in pairs) <= in_a_number, length


@every_sample
def test_a_changed_byte_gives_a_result_or_a_clear_error(name):
    random, content = np.random.default_rng(2), sample(name)
    printed = [index for index, byte in enumerate(content) if byte != ord(" ")]
    for index in random.choice(printed, 150):
        byte = random.choice([*b"0123456789-+.eE \n~<", *random.bytes(8)])
        gives_a_result_or_a_clear_error(content[:index] + bytes([byte]) + content[index + 1 :])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("absurd", ["5e-324", "-1e308", "1e308"])
@pytest.mark.parametrize(
    ("content", "format"),
    [
        ("0.5 2 {}\n{} 3 20\n4 5 {}\n", "RESPONSE-IDC"),
        ("* SAMPLE RATE : {}\n* SENSITIVITY : {}\nZEROS 1\nPOLES 1\n{} 0\nCONSTANT {}", "fap"),
        ("theoretical 1 a paz\n{}\n0\n0\ntheoretical 2 b fir\n{}\n2\n{} 0\n{} 0", "sacpz"),
    ],
    ids=["table", "SAC", "IDC"],
)
def test_numbers_at_the_ends_of_the_range_give_finite_output_or_a_clear_error(
    content, format, absurd
):
    for numbers in product([absurd, "2"], repeat=content.count("{}")):
        with suppress(InputError, ResponseError):
            channels, _ = read_channels(content.format(*numbers), units="m/s")
            assert not re.search(rb"(?i)\b(nan|inf)\b", write_channels(channels, format)[0])


@pytest.mark.parametrize("after", [b"End date:", b"Response (Coeff", b"Channel Sensitivity"])
def test_a_resp_file_cut_between_stages_draws_a_warning(after):
    content = sample("RESP")
    assert "file-unfinished" not in channels_and_warnings(content.rstrip())[1]
    cut = content[: content.index(after) + len(after)]
    assert "file-unfinished" in channels_and_warnings(cut)[1]
