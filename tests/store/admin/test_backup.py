import gzip
import io
import re
import stat

import pytest

import bdsresp
from bdsresp.db import backup, schema
from bdsresp.db.tables import Base
from bdsresp.store.store import context_of
from tests import servers
from tests.samples import EXAMPLES, ID, channel_xml, insert_response, xml


def fill(store, sql, folder):
    """Something in every table of metadata, history and jobs, and a user."""
    store.import_files(EXAMPLES / "network.xml", message="l'été 🌍 \\ 100%\n:x")
    (folder / "a.xml").write_bytes(xml(channel_xml(gain=1 / 3))[1])
    (folder / "jobs.toml").write_text("[jobs.a]\npath = 'a.xml'\nsettle_seconds = 0")
    store.sync(folder / "jobs.toml")
    store.set_calibration(ID, factor=1e-9 / 7, frequency=1, start="2022-01-01")
    store.add_user("curator", role="admin")
    insert_response(sql, station="SQL")
    insert_response(sql, station="RAW", data=b"\xff\x00")


def visible(store):
    exports = [
        re.sub(rb"<Created>.*</Created>", b"", store.export(as_of=as_of).content)
        for as_of in (None, 1, 2)
    ]
    records = [*store.history(), *store.users(), *store.sync_runs()]
    return exports, store.export(format="resp").content, [each.as_json() for each in records]


@pytest.mark.server
def test_a_backup_moves_a_store_to_the_other_engine(store, url, sql, request, tmp_path):
    fill(store, sql, tmp_path)
    other = request.getfixturevalue("sqlite_url" if "://" in url else "mysql_url")
    written = store.backup(tmp_path / "store.backup")
    assert written.rows == {t: sql(f"SELECT COUNT(*) FROM {t}")[0][0] for t in Base.metadata.tables}
    assert stat.S_IMODE(written.file.stat().st_mode) == 0o600
    with bdsresp.connect(other) as moved:
        assert moved.restore(written.file).rows == written.rows
        assert visible(moved) == visible(store)
        raw = "SELECT data FROM Responses WHERE station = 'RAW'"
        assert servers.run_sql(other, raw) == [(b"\xff\x00",)]
        assert moved.sync(tmp_path / "jobs.toml")[0].read == 0
        assert moved.undo(3).change == 4


def test_a_backup_is_one_snapshot(store, url, tmp_path, monkeypatch):
    store.import_files(xml(channel_xml()))
    line = backup._line

    def interrupted(value):
        if isinstance(value, dict) and value.get("table") == "Channels":
            store.import_files(xml(channel_xml(code="BHN")))
        return line(value)

    monkeypatch.setattr(backup, "_line", interrupted)
    rows = store.backup(io.BytesIO()).rows
    assert (rows["Calibration"], rows["Responses"], len(store.epochs())) == (1, 3, 2)


def test_a_target_that_holds_anything_is_refused(store, sql, tmp_path):
    store.init()
    store.backup(tmp_path / "empty.backup")
    insert_response(sql)
    with pytest.raises(bdsresp.ConflictError, match="not empty"):
        store.restore(tmp_path / "empty.backup")


def test_a_damaged_backup_restores_nothing(store, tmp_path):
    with bdsresp.connect(tmp_path / "source.db") as source:
        source.import_files(EXAMPLES / "network.xml")
        whole = source.backup(tmp_path / "b").file.read_bytes()
    lines = gzip.decompress(whole).splitlines(keepends=True)
    middle = len(whole) // 2
    row = next(index for index, line in enumerate(lines) if line.startswith(b"["))
    head, table, rest = lines[: row - 1], lines[row - 1], lines[row + 1 :]
    edits = (
        lines[:-1],
        [*head, table, *rest],
        [*head, lines[row], *rest],
        [*head, table, b"[1]\n", *rest],
        [*head, table, lines[row], lines[row], *rest],
        [*lines, lines[row]],
        [*lines[:-1], b"7\n", lines[-1]],
        [*head, table.replace(b'"id"', b'"x"'), lines[row], *rest],
    )
    for damaged in (
        whole[:middle],
        whole[:-4],
        whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :],
        *(gzip.compress(b"".join(each)) for each in edits),
    ):
        with pytest.raises(bdsresp.Error, match="the stream"):
            store.restore(io.BytesIO(damaged))
    assert store.restore(io.BytesIO(whole)).rows["Changes"] == 1


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not a backup"),
        (b"-- MariaDB dump", "not a backup"),
        (gzip.compress(b"[]\n"), "not a backup"),
        (gzip.compress(b'{"bdsrespBackup": 1, "schema": "9999"}\n'), "upgrade bdsresp"),
    ],
)
def test_another_kind_of_file_creates_no_database(cli, tmp_path, content, cause):
    (tmp_path / "file").write_bytes(content)
    result = cli("db", "restore", "file")
    assert (result.code, cause in result.err) == (1, True)
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_an_older_schema_is_backed_up_before_its_upgrade(sqlite_store, sqlite_url, tmp_path):
    with context_of(sqlite_store).database.connection() as connection:
        schema.upgrade(connection, "", schema.REVISIONS[0])
    insert_response(lambda *arguments: servers.run_sql(sqlite_url, *arguments))
    with bdsresp.connect(tmp_path / "new.db") as new:
        new.restore(sqlite_store.backup(tmp_path / "b").file)
        assert len(new.epochs()) == 1


def test_the_commands_write_a_dated_file_and_spare_the_database(cli, tmp_path):
    assert "there is no database" in cli("db", "backup", "backups/").err
    cli("import", EXAMPLES / "network.xml")
    assert cli("db", "backup", "./bdsresp.db").code == 2
    assert cli("db", "backup", "backups/").out.endswith("1 change\n")
    (file,) = (tmp_path / "backups").iterdir()
    assert re.fullmatch(r"bdsresp-\d{8}T\d{6}Z\.backup", file.name)
    assert cli("db", "restore", file, "--db", "copy.db").code == 0
    assert cli("list", "--db", "copy.db").out == cli("list").out
