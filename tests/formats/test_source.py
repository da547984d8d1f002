import gzip
import io
import os

import pytest

from bdsresp.formats.source import open_source
from bdsresp.model.errors import InputError, LimitError

CONTENT = b"ZEROS 3\n" * 100


def read(file, **options):
    with open_source(file, "sample", **options) as source:
        assert source.head(5) == source.head(5)
        return source.rewound().read(), source.size


@pytest.mark.parametrize("packed", [bytes, gzip.compress])
def test_a_path_and_a_pipe_give_the_same_content_zipped_or_not(tmp_path, packed):
    (tmp_path / "file").write_bytes(packed(CONTENT))
    out, into = os.pipe()
    os.write(into, packed(CONTENT))
    os.close(into)
    with open(out, "rb") as pipe:
        assert read(tmp_path / "file") == read(pipe) == (CONTENT, 800)


def test_a_stream_is_read_from_where_it_stands():
    stream = io.BytesIO(CONTENT)
    stream.read(8)
    assert read(stream) == (CONTENT[8:], 792)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (gzip.compress(b"", mtime=0), "is empty"),
        (gzip.compress(CONTENT, mtime=0)[:-12], "damaged or cut short"),
        (b"\x1f\x8b" + CONTENT, "damaged or cut short"),
    ],
    ids=["empty", "zipped nothing", "cut short", "not gzip"],
)
def test_an_empty_or_damaged_file_says_so(content, message):
    with pytest.raises(InputError, match=f"sample: .*{message}"):
        read(io.BytesIO(content))


@pytest.mark.parametrize("name", ["missing", "."])
def test_what_cannot_be_opened_says_why(tmp_path, name):
    with pytest.raises(InputError, match="sample: cannot be read: "):
        read(tmp_path / name)


def test_decompression_stops_at_its_limit():
    with pytest.raises(LimitError, match="799 decompressed bytes"):
        read(io.BytesIO(gzip.compress(CONTENT)), decompressed_limit=799)
