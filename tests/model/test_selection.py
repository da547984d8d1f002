import pytest

from bdsresp.model.errors import UsageError
from bdsresp.model.identity import ChannelId
from bdsresp.model.selection import Selection

IDS = [
    ChannelId.parse(text)
    for text in (
        "IU.ANMO.00.BHZ",
        "IU.ANMO..BHZ",
        "IU.COLA.10.LHN",
        "BN.EKA..SHZ",
        "BN.EKA..SHZ:Tape",
    )
]


def chosen(selection, **options):
    accepts = Selection.of(selection, **options).accepts
    return [index for index, id in enumerate(IDS) if accepts(id)]


@pytest.mark.parametrize(
    ("selection", "expected"),
    [
        (None, [0, 1, 2, 3]),
        ("IU", [0, 1, 2]),
        ("iu", []),
        (":ANMO,EKA", [0, 1, 3]),
        ("IU:ANMO:BHZ", [1]),
        ("IU:ANMO:BHZ_00", [0]),
        ("::BH*", [0, 1]),
        ("BN:::Tape", [4]),
        ("BN:::*", [3, 4]),
        ("IU.ANMO", [0, 1]),
        ("IU.ANMO..BHZ", [1]),
        ("IU.*.--,10.?H?", [1, 2]),
        ("*.*.*.??Z", [0, 1, 3]),
        ("IU.[A]NMO", []),
        (["BN", "IU.COLA"], [2, 3]),
        (IDS[4], [4]),
    ],
)
def test_a_selection_accepts_the_channels_it_names(selection, expected):
    assert chosen(selection) == expected


def test_regular_expressions_match_whole_fields():
    assert chosen("IU|BN:.*A:.H.(_10)?", regex=True) == [2, 3]
    assert chosen("I", regex=True) == []


def test_a_station_is_accepted_by_the_fields_it_has():
    accepts = Selection.of("IU.ANMO.00.BHZ").accepts
    assert accepts(ChannelId("IU")) and accepts(ChannelId("IU", "ANMO"))
    assert not accepts(ChannelId("IU", "COLA"))


@pytest.mark.parametrize(("text", "regex"), [("IU:(", True), ("A:B:C:D:E", False)])
def test_a_malformed_selection_is_a_usage_error(text, regex):
    with pytest.raises(UsageError):
        Selection.of(text, regex=regex)
