import pytest

from bdsresp.formats import registry
from bdsresp.formats.source import Source
from bdsresp.model.errors import InputError, UsageError
from tests.corpus import corpus_files
from tests.pipeline import resolved, write_channels
from tests.transfer.chains import furi

FOLDERS = {
    "stationxml": "STATIONXML",
    "seed": "SEED-METADATA",
    "resp": "RESP",
    "ims": "IMS-RESPONSE",
    "idc": "RESPONSE-IDC",
    "sacpz": "RESPONSE-SAC-POLEZERO",
    "fap": "RESPONSE-RAW-FAP",
}


def detected(content, name="response.xml"):
    return registry.for_reading(Source.of_bytes(content, name))


@pytest.mark.parametrize("path", corpus_files(*FOLDERS))
def test_a_real_file_is_known_by_its_content_whatever_its_name(path):
    assert detected(path.read_bytes()).name == FOLDERS[path.parent.name]


@pytest.mark.parametrize(
    "format", [each for each in registry.FORMATS if each.writable], ids=lambda format: format.name
)
def test_what_we_write_is_known_as_its_own_format(format):
    content, _ = write_channels([resolved(furi())], format.name)
    assert detected(content).module == format.module


@pytest.mark.parametrize(
    "content",
    [
        b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 8,
        b"Dear colleague,\n\nthe poles and zeros are attached.\n",
        b"<html><body>404 Not Found</body></html>",
        b'{"poles": [1, 2, 3]}',
        b"1\n2\n3\n4\n",
    ],
    ids=["picture", "letter", "page", "JSON", "samples"],
)
def test_an_unknown_file_is_refused_with_a_list_of_what_was_tried(content):
    with pytest.raises(InputError, match=r"^odd: not a response file") as refusal:
        detected(content, "odd")
    assert all(name in str(refusal.value) for name in FOLDERS.values())


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("StationXML", "STATIONXML"),
        ("DATALESS", "SEED-METADATA"),
        ("sacpz", "RESPONSE-SAC-POLEZERO"),
    ],
)
def test_a_format_is_named_in_any_case_or_by_its_alias(name, meant):
    assert registry.by_name(name).name == meant


def test_an_unknown_name_is_refused_with_the_choices():
    with pytest.raises(UsageError, match=r"'sac' is not a format.*POLEZERO \(sacpz\)"):
        registry.by_name("sac")
