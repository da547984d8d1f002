import pytest

from bdsresp.model.errors import UsageError
from bdsresp.model.identity import ChannelId, parse_fields


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        ("IU.ANMO.00.BHZ", ("00", "BHZ", "Main")),
        ("IU:ANMO:BHZ_00", ("00", "BHZ", "Main")),
        ("IU.ANMO..BHZ", ("", "BHZ", "Main")),
        ("IU.ANMO.--.BHZ:Tape", ("", "BHZ", "Tape")),
        ("IU:ANMO:BHZ:Tape.2", ("", "BHZ", "Tape.2")),
    ],
)
def test_an_id_is_read_in_either_form(text, codes):
    assert ChannelId.parse(text) == ChannelId("IU", "ANMO", *codes)


@pytest.mark.parametrize("text", ["IU.ANMO", "IU.ANMO.00.BH?", "IU.A,B..BHZ", "A.B.C.D.E", ""])
def test_what_is_not_one_whole_id_is_refused(text):
    with pytest.raises(UsageError):
        ChannelId.parse(text)


def test_some_fields_may_be_given_alone():
    assert parse_fields("IM") == {"network": "IM"}
    assert parse_fields("::BDF") == {"channel": "BDF"}


@pytest.mark.parametrize(
    ("location", "code", "column"),
    [("", "BHZ", "BHZ"), ("00", "BHZ", "BHZ_00"), ("A_B", "B_Z", "B%5FZ_A_B")],
)
def test_the_bds_channel_column_holds_both_codes_and_gives_them_back(location, code, column):
    id = ChannelId("IU", "ANMO", location, code)
    assert id.bds_channel == column
    assert ChannelId.from_bds("IU", "ANMO", column, "Main") == id


def test_a_label_shows_the_source_only_if_it_is_not_main():
    ids = ChannelId("IU"), ChannelId("IU", "A", "", "BHZ"), ChannelId("IU", "A", "", "BHZ", "Tape")
    assert list(map(str, ids)) == ["IU", "IU.A..BHZ", "IU.A..BHZ:Tape"]


def test_pressure_channels_are_known_by_their_instrument_code():
    found = [ChannelId(channel=code).measures_pressure for code in ("BDF", "EDH", "bd", "BHZ", "")]
    assert found == [True, True, True, False, False]
