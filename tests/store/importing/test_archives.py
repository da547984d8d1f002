import bz2
import gzip
import io
import lzma
import tarfile
import tempfile
import zipfile

import pytest

import bdsresp
from bdsresp.model import limits
from bdsresp.model.errors import InputError, LimitError
from tests.web.services import running


def sacpz(station, constant=2.0):
    header = f"* NETWORK : XX\n* STATION : {station}\n* CHANNEL : BHZ\n* START : 2020-01-01\n"
    return f"{header}* INPUT UNIT : M\nZEROS 0\nPOLES 0\nCONSTANT {constant}\n".encode()


FOUR = {f"pz/S{n}.pz": sacpz(f"S{n}", n) for n in (1, 2, 3, 4)}
GAINS = {"S1": 1, "S2": 2, "S3": 3, "S4": 4}


def tar(files, **links):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w") as archive:
        for name, content in files.items() if isinstance(files, dict) else files:
            info = tarfile.TarInfo(name)
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content))
        for name, target in links.items():
            info = tarfile.TarInfo(name)
            info.type, info.linkname = tarfile.SYMTYPE, target
            archive.addfile(info)
    return out.getvalue()


def zipped(files):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


def halves(pack):
    items = list(FOUR.items())
    return pack(dict(items[:2])), pack(dict(items[2:]))


def gains(store):
    return {each.id.station: abs(each.evaluate([1.0])[0]) for each in store.responses("XX")}


PACKED = {
    "tar": tar(FOUR),
    "tar.gz": gzip.compress(tar(FOUR)),
    "tar.bz2": bz2.compress(tar(FOUR)),
    "tar.xz": lzma.compress(tar(FOUR)),
    "zip": zipped(FOUR),
    "zip.gz": gzip.compress(zipped(FOUR)),
    "compressed members": zipped({n + ".xz": lzma.compress(c) for n, c in FOUR.items()}),
    "nested": tar({f"{n}.zip": half for n, half in enumerate(halves(zipped))}),
    "joined": b"".join(map(gzip.compress, halves(tar))),
    "one name": tar([("same", content) for content in FOUR.values()]),
    "from a Mac": zipped({**FOUR, "__MACOSX/pz/._S1.pz": b"\0\5\x16\7", "pz/.DS_Store": b"\0"}),
}


@pytest.mark.parametrize("kind", PACKED)
def test_each_member_is_a_file_and_a_change(sqlite_store, kind):
    report = sqlite_store.import_files(("four", PACKED[kind]))
    assert [file.added for file in report.files] == [1, 1, 1, 1]
    assert all(file.name.startswith("four/") for file in report.files)
    assert len(sqlite_store.history()) == 4
    assert gains(sqlite_store) == pytest.approx(GAINS)


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress])
def test_every_stream_of_a_compressed_file_is_read_or_refused(pack):
    first, second = pack(sacpz("S1")), pack(sacpz("S2"))
    assert bdsresp.convert(("two", first + second), format="resp").written == 2
    for damaged in (first + b"junk" + second[4:], first + second[:-9]):
        with pytest.raises(InputError, match=r"two: .* damaged or cut short"):
            bdsresp.convert(("two", damaged), format="resp")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (tar(FOUR)[:2048], "cut short"),
        (tar(FOUR)[:2600], "cut short"),
        (tar(FOUR).replace(b"pz/S3", b"pz/S9"), "damaged"),
        (PACKED["tar.gz"][:-20], "cut short"),
        (zipped(FOUR)[:-30], "cut short"),
        (b"".join(halves(zipped)), "two files joined"),
        (zipped({}), "the archive holds no file"),
        (tar({"README": b"text"}), "the archive holds no response file"),
        (b"\x28\xb5\x2f\xfd" + bytes(20), "Zstandard: unpack it"),
    ],
)
def test_a_damaged_archive_stores_nothing(sqlite_store, content, message):
    report = sqlite_store.import_files(("bad", content), keep_going=True)
    assert not report.ok and not report.added
    assert message in report.findings[0].message


def test_nothing_is_written_or_read_outside_the_temporary_folder(tmp_path, monkeypatch):
    (temporary := tmp_path / "a" / "tmp").mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    (outside := tmp_path / "outside.pz").write_bytes(sacpz("OUT"))
    files = {"../../up.pz": sacpz("S1"), f"{tmp_path}/absolute.pz": sacpz("S2"), "in": sacpz("S3")}
    packed = tar(files, away=str(outside), above="../../../outside.pz", near="in")
    report = bdsresp.convert(("t.tar", packed), format="resp")
    assert report.written == 3
    skipped = [each.place.file for each in report.findings if each.code == "file-skipped"]
    assert skipped == ["t.tar/away", "t.tar/above"]
    assert sorted(each.name for each in tmp_path.rglob("*")) == ["a", "outside.pz", "tmp"]


def test_the_limits_hold_for_all_members_together(monkeypatch):
    swollen = zipped({f"{n}.gz": gzip.compress(b" " * 4000) for n in range(3)})
    (finding,) = bdsresp.check_files(("z", swollen), decompressed_limit=10_000).findings
    assert "10,000 decompressed bytes" in finding.message
    nested = sacpz("S1")
    for _ in range(6):
        nested = zipped({"z": nested})
    with pytest.raises(LimitError, match="5 levels of packing"):
        bdsresp.convert(("z", nested), format="resp")
    monkeypatch.setattr(limits, "ARCHIVE_ENTRIES", 3)
    with pytest.raises(LimitError, match="3 files and folders"):
        bdsresp.convert(("z", zipped(FOUR)), format="resp")


@pytest.mark.parametrize("given", ["in", "in.zip"])
def test_commands_skip_a_readme_and_fail_on_any_other_stray(cli, tmp_path, given):
    def lay_out(files):
        (tmp_path / "in.zip").write_bytes(zipped(files))
        for name, content in files.items():
            (tmp_path / "in" / name).parent.mkdir(exist_ok=True, parents=True)
            (tmp_path / "in" / name).write_bytes(content)

    strays = dict.fromkeys(("README", "readme.md", "pz/Thumbs.db", "Desktop.ini"), b"words")
    lay_out(FOUR | strays)
    for command in (["import"], ["convert", "-f", "resp"], ["check"]):
        result = cli(*command, given)
        assert result.code == 0 and "[file-skipped]" in result.out + result.err
    assert "4 files: 0 added, 4 unchanged" in cli("import", given).out
    assert cli("diff", "XX", given).code == 0
    lay_out(FOUR | {"notes.txt": b"words"})
    result = cli("import", given, "--db", "other.db")
    assert result.code == 1 and f"{given}/notes.txt: not a response file" in result.err
    assert "5 files, 1 refused: 4 added" in result.out


def test_sync_reads_only_the_members_that_changed(store, tmp_path):
    (drop := tmp_path / "drop").mkdir()
    (jobs := tmp_path / "jobs.toml").write_text('[jobs.drop]\npath = "drop"\nsettle_seconds = 0\n')
    (drop / "README.txt").write_text("words")

    def run(files=None):
        if files:
            (drop / "a.tgz").write_bytes(gzip.compress(tar(files)))
        (run,) = store.sync(jobs)
        return run.read, run.failed, sum(each.code == "file-skipped" for each in run.findings)

    assert run(FOUR) == (4, 0, 1)
    assert run() == (0, 0, 0)
    assert run(FOUR | {"pz/S4.pz": sacpz("S4", 9), "stray": b"words"}) == (1, 1, 0)
    assert run() == (0, 1, 0)
    assert gains(store) == pytest.approx(GAINS | {"S4": 9})


def test_an_uploaded_archive_is_one_change(url, store):
    with running(url, "--max-upload", "1") as service:

        def post(path, content, **params):
            return service.client("import").post(f"/api/v1/{path}", content=content, params=params)

        refused = post("imports", zipped(FOUR | {"stray": b"words"}))
        assert refused.status_code == 422 and "upload/stray" in refused.text
        clash = post("imports", zipped(FOUR | {"again": sacpz("S1", 7)}))
        assert clash.status_code == 409
        assert post("imports", PACKED["tar.xz"], dry_run=True).json()["added"] == 4
        assert post("imports", PACKED["tar.xz"]).json()["added"] == 4
        twice = zipped({"a": sacpz("S1", 1), "b": sacpz("S1", 1)})
        assert post("imports", twice, channel="YY").json()["unchanged"] == 1
        assert post("check", PACKED["zip"]).json()["epochs"] == 4
        assert post("convert", PACKED["zip"], format="sacpz").text.count("CONSTANT") == 4
        swollen = zipped({str(n): b" " * 2**20 for n in range(5)})
        for path in ("imports", "check", "convert"):
            assert post(path, swollen).status_code == 413
    assert [entry.action for entry in store.history()].count("import") == 2
    assert gains(store) == pytest.approx(GAINS)
