"""What a user can cause gives one clear message and changes nothing."""

import gzip
import os
from pathlib import Path

import pytest

from tests import servers
from tests.samples import ID, channel_xml, dump, insert_response, xml

GOOD = xml(channel_xml(code="BHN"), channel_xml(code="BHE"))[1]
LAST_POLE = GOOD.rindex(b"-4.44</Real>")
BAD_FILES = {
    "truncated": (GOOD[:-300], "line "),
    "empty": (b"", "the file is empty"),
    "picture": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "tried STATIONXML, "),
    "nan": (GOOD[:LAST_POLE] + b"NaN" + GOOD[LAST_POLE + 5 :], "finite number"),
    "backward": (xml(channel_xml(code="BHN", end="2019-01-01"))[1], "ends before it starts"),
    "cut-gzip": (gzip.compress(GOOD)[:-20], "gzip data is damaged"),
}


def only_line(result, code=1):
    assert (result.code, result.out, result.err.count("\n")) == (code, "", 1), result
    assert result.err.startswith("error: ")
    return result.err


@pytest.mark.parametrize("kind", BAD_FILES)
def test_a_bad_file_is_named_and_leaves_the_database_as_it_was(cli, store, url, sql, kind):
    store.import_files(xml(channel_xml()))
    before, (content, cause) = dump(sql), BAD_FILES[kind]
    Path("bad.xml").write_bytes(content)
    message = only_line(cli("import", "bad.xml", "--db", url))
    assert message.startswith("error: bad.xml")
    assert cause in message
    assert dump(sql) == before


@pytest.mark.parametrize("command", [["list"], ["export"], ["eval", ID], ["import", "missing"]])
def test_neither_a_read_nor_a_failed_import_creates_a_database(cli, command):
    only_line(cli(*command))
    assert os.listdir() == []


@pytest.mark.parametrize("command", [["export", "-o", "out.xml"], ["eval", ID], ["show", ID]])
def test_a_corrupt_blob_is_named_by_its_row(cli, store, url, sql, command):
    store.init()
    insert_response(sql, id=9, data="00ff")
    assert "Responses row id 9" in only_line(cli(*command, "--db", url))
    assert not Path("out.xml").exists()


@pytest.mark.parametrize("command", [["list"], ["import", "good.xml"], ["db", "init"]])
def test_an_unreachable_server_is_named_without_its_password(cli, command):
    Path("good.xml").write_bytes(GOOD)
    url = f"mysql://bds:hunter2@127.0.0.1:{servers.free_port()}/bds"
    message = only_line(cli(*command, "--db", url))
    assert "cannot reach mysql://bds:***@127.0.0.1" in message


def test_a_misplaced_url_is_not_echoed_with_its_password(cli):
    assert "hunter2" not in only_line(cli("db", "init", "mysql://bds:hunter2@127.0.0.1/bds"), 2)


@pytest.mark.parametrize("command", [["list"], ["import", "good.xml"], ["db", "upgrade"]])
def test_a_newer_schema_is_left_alone(cli, store, url, sql, command):
    store.init()
    sql("UPDATE alembic_version SET version_num = '9999'")
    before = dump(sql)
    Path("good.xml").write_bytes(GOOD)
    assert "newer than this program" in only_line(cli(*command, "--db", url))
    assert dump(sql) == before


def test_a_file_that_is_no_database_is_left_alone(cli):
    Path("good.xml").write_bytes(GOOD)
    assert "not a database" in only_line(cli("import", "good.xml", "--db", "good.xml"))
    assert Path("good.xml").read_bytes() == GOOD


@pytest.mark.parametrize(
    "command",
    [
        ["export", "--format", "pdf"],
        ["list", "--at", "last week"],
        ["list", "--at", "now", "--end", "now"],
        ["list", "--regex", "("],
        ["list", "--no-such-flag"],
        ["eval", ID, "--freq", "one"],
        ["import", "a", "--calib", "1"],
        ["import", "a", "--channel", "XX.*"],
        ["import"],
    ],
)
def test_bad_usage_exits_with_2(cli, command):
    only_line(cli(*command), 2)
