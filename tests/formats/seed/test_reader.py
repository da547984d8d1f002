import numpy as np
import pytest

from bdsresp.model.errors import InputError, LimitError
from bdsresp.model.times import Epoch
from bdsresp.transfer.evaluate import evaluate
from tests.formats.seed import volumes as v
from tests.pipeline import codes, read_blocks, read_channels

HEAD = [v.station(), v.channel(), v.sensor(), v.gain(1, 100)]


def only(content, **options):
    blocks, findings = read_blocks(content, "SEED", **options)
    (channel,) = (channel for block in blocks for channel in block.channels)
    return channel, codes(findings)


def test_a_volume_gives_its_station_site_and_response():
    ((block,), findings) = read_blocks(v.volume())
    (channel,) = block.channels
    assert not findings
    assert (block.network.code, block.network.description) == ("XX", "Test network")
    assert (block.station.name, block.station.longitude) == ("Somewhere", -1.19)
    assert (channel.id.label, channel.epoch) == ("XX.ABC.00.BHZ", Epoch.of("2020-01-01"))
    site = channel.site
    assert (site.depth, site.dip, site.sensor, site.description) == (2.5, -90, "Geophone", "S/N 7")
    assert site.extra == {
        "types": ["CONTINUOUS", "GEOPHYSICAL"],
        "clockDrift": 1e-4,
        "calibrationUnits": {"name": "V", "description": "Volts"},
    }
    (resolved,), _ = read_channels(v.volume())
    assert abs(evaluate(resolved, 3.0)) == pytest.approx(100 * 2**0.5 * 3 / 10**0.5, rel=1e-5)


@pytest.mark.parametrize("exponent", [8, 9, 10, 13, 15, 16])
def test_any_record_length_gives_the_same_channel(exponent):
    assert only(v.volume(exponent=exponent)) == only(v.volume())


def _with_blank_records(content):
    blank = b"000000" + b" " * 4090
    return content[:4096] + blank + content[4096:] + b"\0" * 4096


@pytest.mark.parametrize(
    "content",
    [
        _with_blank_records(v.volume()),
        v.volume().rstrip(),
        v.volume() + b"\r\n",
        v.volume([each + b"\n" for each in v.SIMPLE]),
        v.volume([b" " + each[1:] for each in v.SIMPLE]),
        v.volume([each + b" " * 300_000 for each in v.SIMPLE]),
        v.volume(exponent=8).replace(b"S*", b"S "),
        v.volume() + b"000004T 0700010P~~".ljust(4096) + b"000005D " + bytes(range(256)) * 40,
    ],
    ids=[
        "blank",
        "unpadded",
        "line-end",
        "newlines",
        "blank-led-types",
        "padding",
        "unmarked",
        "full",
    ],
)
def test_padding_and_data_make_no_difference(content):
    assert only(content) == only(v.volume())


@pytest.mark.parametrize("stated", [9, 13, 99])
def test_a_wrong_record_length_is_repaired(stated):
    assert only(v.volume(stated=stated)) == (only(v.volume())[0], {"record-length-repaired"})


@pytest.mark.parametrize("between", [b"", b"\n"])
@pytest.mark.parametrize("trim", [False, True])
def test_joined_volumes_each_use_their_own_dictionary_and_record_length(between, trim):
    other = [each.replace(b"001M/S~", b"001PA ~") for each in v.UNITS]
    second = v.volume([v.station("DEF"), *v.SIMPLE[1:]], other, exponent=9)
    first = v.volume().rstrip() if trim else v.volume()
    channels, findings = read_channels(first + between + second)
    assert [(c.id.station, c.input_units) for c in channels] == [("ABC", "M/S"), ("DEF", "PA")]
    assert not findings


def test_a_length_counted_in_letters_rather_than_bytes_is_repaired():
    right = v.station(name="Tromsø–Ås")
    wrong = b"050%04d" % len(right.decode()) + right[7:]
    (block,), findings = read_blocks(v.volume([wrong, *v.SIMPLE[1:]]))
    assert (block.network.code, block.station.name) == ("XX", "Tromsø–Ås")
    assert codes(findings) == {"blockette-length-repaired"}


@pytest.mark.parametrize(("make", "size"), [(v.fir, 700), (v.coefficients, 415)])
@pytest.mark.parametrize("count", [None, 1199])
def test_a_fir_of_1199_taps_is_joined_whether_counts_are_of_the_part_or_the_whole(
    make, size, count
):
    taps = np.arange(1, 1200) / 1e6
    parts = [make(2, taps[at : at + size], count) for at in range(0, 1199, size)]
    channel, found = only(v.volume([*HEAD, *parts, v.decimation(2), v.gain(2, 1)]))
    assert channel.stages[1].filter.b.tolist() == taps.tolist()
    assert not found


@pytest.mark.parametrize("make", [v.fir, v.coefficients])
@pytest.mark.parametrize("count", [2, 9])
def test_the_bytes_outrank_a_wrong_count(make, count):
    stage = [make(2, [0.25, 0.5, 0.25], count), v.decimation(2), v.gain(2, 1)]
    channel, found = only(v.volume(HEAD + stage))
    assert channel.stages[1].filter.b.tolist() == [0.25, 0.5, 0.25]
    assert found == {"count-mismatch"}


def test_dictionary_responses_are_those_of_the_inline_forms():
    table = f"001002 0002{v.floats(1, 2, 0, 30, 0, 2, 4, 0, 60, 0)}".replace(" ", "")
    polynomial = f"001002MA{v.floats(0, 2 * np.pi, -1, 1, 0)}002{v.floats(5, 0, 2, 0)}"
    dictionary = [
        v.blockette(43, f"0001S~A001002{v.ROOTS}"),
        v.blockette(48, f"0002G~{v.floats(100, 1)}00"),
        v.blockette(45, f"0003T~{table}"),
        v.blockette(42, f"0004P~P{polynomial}"),
        v.blockette(46, f"0005C~0010020001{v.floats(1, 20)}"),
        *v.UNITS,
    ]
    reference = v.blockette(60, "03" + "0103000100050002" + "020200030002" + "030200040002")
    channel, found = only(v.volume([*HEAD[:2], reference], dictionary))
    roots, rows, terms = (stage.filter for stage in channel.stages)
    assert roots == only(v.volume())[0].stages[0].filter
    assert (rows.amplitude.tolist(), rows.phase.tolist()) == ([2, 4], [30, 60])
    assert terms.coefficients.tolist() == [5, 2]
    assert terms.frequency_bounds == pytest.approx((0, 1), rel=1e-5)
    assert [stage.gain for stage in channel.stages] == [100] * 3
    assert channel.stages[0].extra["seed"] == {"corners": [[1, 20]]}
    assert not found


def test_channels_that_repeat_a_filter_share_it():
    rest = [v.sensor(), v.gain(1, 100), v.fir(2, [0.5, 0.5]), v.decimation(2), v.gain(2, 1)]
    (block,), _ = read_blocks(
        v.volume([v.station(), v.channel(), *rest, v.channel("00BHN"), *rest])
    )
    first, second = block.channels
    assert first.stages[1].filter is second.stages[1].filter


def test_comments_come_with_their_times_and_an_undefined_one_is_only_a_warning():
    dictionary = [*v.UNITS, v.blockette(31, "0007SFlooded~000")]
    comments = [v.blockette(51, f"2020,032~2020,033,06~{key:04}000000") for key in (7, 8)]
    (block,), findings = read_blocks(v.volume([v.station(), *comments, *v.SIMPLE[1:]], dictionary))
    assert block.station.extra["comments"] == [
        {"value": "Flooded", "begin": "2020-02-01T00:00:00Z", "end": "2020-02-02T06:00:00Z"}
    ]
    assert codes(findings) == {"comment-ignored"}


@pytest.mark.parametrize("location", ["  ", "--", "- ", "??"])
def test_a_blank_location_has_several_spellings(location):
    assert only(v.volume([v.station(), v.channel(f"{location}BHZ")]))[0].id.location == ""


def test_a_station_from_before_network_codes_has_none():
    assert only(v.volume([v.station(network=""), *v.SIMPLE[1:]]))[0].id.label == ".ABC.00.BHZ"


def test_a_stage_number_used_again_after_its_gain_is_another_stage():
    again = [v.fir(1, [0.5, 0.5]), v.decimation(1), v.gain(1, 3)]
    channel, _ = only(v.volume(HEAD + again))
    assert [(stage.kind, stage.gain) for stage in channel.stages] == [
        ("pole-zero (rad/s)", 100),
        ("FIR", 3),
    ]


def test_a_stage_given_twice_counts_once():
    channel, found = only(v.volume(HEAD + HEAD[2:]))
    assert (len(channel.stages), found) == (1, {"stage-repeated"})


@pytest.mark.parametrize("after", [[], HEAD[2:]], ids=["last", "before another copy"])
def test_a_filter_listed_again_without_its_gain_is_not_a_second_sensor(after):
    channel, found = only(v.volume([*HEAD, HEAD[2], *after]))
    assert ([stage.gain for stage in channel.stages], found) == ([100], {"stage-repeated"})


def test_two_filters_under_one_gain_apply_it_once():
    channel, found = only(v.volume([*HEAD[:3], v.fir(1, [0.5, 0.5]), v.decimation(1), HEAD[3]]))
    assert ([stage.gain for stage in channel.stages], found) == ([1, 100], {"stage-split"})


def test_an_index_that_lists_more_stations_than_there_are_shows_a_lost_end():
    index = [v.blockette(11, "002ABC  000003DEF  000004")]
    assert only(v.volume(index=index))[1] == {"stations-missing"}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (v.volume([]), "holds no channel"),
        (v.volume().rstrip()[:-5], "blockette 58 in record 3 is cut short"),
        (v.volume([*HEAD, b"rubbish here"]), "record 3 has 'rubbish"),
        (v.volume([*HEAD, v.blockette(60, "0102010009")]), "has no response 9"),
        (v.volume([v.station(), v.sensor()]), "comes before any channel"),
        (v.volume([v.station(), v.channel(start="2020,400")]), "'2020,400' is not a time"),
        (v.volume().replace(b"+1.41421E+00", b"+1.4x421E+00"), r"BHZ.*53 in record 3: the a0 is"),
        (v.volume().replace(b"-6.28319E+00", b"         NaN"), "poles is 'NaN'"),
        (v.volume().replace(b"000003S", b"0000x3S"), "record 3 does not begin"),
    ],
    ids=range(9),
)
def test_damage_is_an_error_that_names_the_file_and_the_cause(content, cause):
    with pytest.raises(InputError, match=f"^sample.*{cause}"):
        read_blocks(content, "SEED")


def test_skip_bad_keeps_the_other_channels():
    content = v.volume([*v.SIMPLE, v.channel("00BHN"), v.sensor().replace(b"A01", b"X01")])
    channel, found = only(content, skip_bad=True)
    assert (channel.id.channel, found) == ("BHZ", {"bad-channel-skipped"})


def test_references_cannot_multiply_a_filter_past_the_limit():
    long = v.blockette(41, f"0001F~A0030030700{'+1.0000000E-03' * 700}")
    reference = v.blockette(60, "0101" + "99" + "0001" * 99)
    with pytest.raises(LimitError, match="100,000 numerators"):
        read_blocks(v.volume([*HEAD[:2], reference, reference], [*v.UNITS, long]))
