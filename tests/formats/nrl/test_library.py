import shutil
import zipfile

import pytest

from bdsresp import InputError, NotFoundError, UsageError
from bdsresp.formats.nrl.library import Library, open_library
from bdsresp.model.findings import Findings
from tests.corpus import sample_file
from tests.samples import EXAMPLES

ODD_INDEX = """\ufeff[MAIN]\r
question = "Which?\r
[Quoted]\r
resp = "a.resp'\r
descr = "Q-1, 1 s"\r
[Quoted]\r
resp = "a.resp"\r
descr = "Q-1, 1 s"\r
[G\u00fcralp, 1/2 [x]]\r
RESP=../other/b.resp\r
[Dangling]\r
path = "nowhere.txt"\r
[Missing]\r
resp = "gone.resp"\r
[Loop]\r
path = "./index.txt"\r
[Up]\r
resp = "../../../outside.resp"\r
[Absolute]\r
resp = "{outside}"\r
[Linked]\r
resp = "link.resp"\r
"""


@pytest.fixture
def odd(tmp_path):
    root, outside = tmp_path / "IRIS", tmp_path / "outside.resp"
    files = {
        "index.txt": '[Main]\nquestion = "Kind"\n[Sensor]\npath = "sensors/index.txt"',
        "sensors/index.txt": '[Main]\nquestion = "Maker"\n[Maker]\npath = "maker\\index.txt"',
        "sensors/maker/index.txt": ODD_INDEX.format(outside=outside),
        "sensors/maker/a.resp": "a",
        "sensors/other/b.resp": "b",
    }
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(text.encode())
    outside.write_text("outside")
    (root / "sensors/maker/link.resp").symlink_to(outside)
    (root / "sensors/away").symlink_to(tmp_path)
    return root


def chosen(library, name):
    return library.choose(name, (), Findings())


def test_an_index_with_the_faults_of_the_real_ones_is_read(odd):
    library = open_library(odd.parent)
    present, missing = library.search("")
    assert [(each.path, each.label) for each in present] == [
        ("sensors/maker/a.resp", "Q-1, 1 s"),
        ("sensors/other/b.resp", "Güralp, 1/2 [x]"),
    ]
    assert [each.answers[-1] for each in missing] == ["Missing", "Linked"]
    assert library.question("sensors/maker/index.txt").text == "Which?"
    assert library.content(chosen(library, "GURALP")) == b"b"


@pytest.mark.parametrize(
    "name",
    ["../outside.resp", "sensors/../../outside.resp", "sensors/away/outside.resp", "linked", "up"],
)
def test_nothing_outside_the_library_is_read(odd, name):
    library = open_library(odd)
    for each in (name, str(odd.parent / "outside.resp")):
        with pytest.raises((UsageError, NotFoundError)):
            library.content(chosen(library, each))


def test_a_missing_file_is_an_error_only_when_chosen(odd):
    library = open_library(odd)
    with pytest.raises(NotFoundError, match="the file is missing"):
        library.content(chosen(library, "sensors/maker/gone.resp"))


def test_an_edited_index_is_read_again(odd):
    assert open_library(odd).search("added") == ([], [])
    with (odd / "sensors/maker/index.txt").open("a") as index:
        index.write('[Added]\nresp = "a.resp"\n')
    assert len(open_library(odd).search("added")[0]) == 1


def test_the_cache_of_a_large_library_is_used_and_never_stale(odd, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    folder = odd / "sensors/maker"
    (folder / "index.txt").write_text("".join(f"[{n}]\npath = {n}.txt\n" for n in range(600)))
    for n in range(600):
        (folder / f"{n}.txt").write_text("[plain]\nresp = a.resp\n")

    def count(words):
        return len(Library(str(odd)).search(words)[0])

    assert count("plain") == 1
    (cached,) = (tmp_path / "cache/bdsresp").iterdir()
    cached.write_text(cached.read_text().replace("plain", "cached"))
    (folder / "7.txt").write_text("[edited]\nresp = a.resp\n")
    assert (count("cached"), count("edited"), count("plain")) == (1, 1, 0)
    cached.write_text("[[1, 2")
    assert count("plain") == 1


def test_a_zip_with_an_outer_folder_gives_the_same_entries(tmp_path):
    path = shutil.make_archive(tmp_path / "nrl", "zip", EXAMPLES, "library")
    zipped, folder = open_library(path), open_library(EXAMPLES / "library")
    entries = folder.search("")[0]
    assert (len(entries), zipped.search("")[0]) == (7, entries)
    assert zipped.content(entries[0]) == (EXAMPLES / "library" / entries[0].path).read_bytes()


def test_what_is_no_library_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("index.txt", "")
    (tmp_path / "cut.zip").write_bytes((tmp_path / "a.zip").read_bytes()[:-9])
    causes = {"": "no Nominal", "a.zip": "no Nominal", "cut.zip": "whole zip", "x": "No such file"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            open_library(tmp_path / name)


@pytest.mark.parametrize(
    ("words", "file", "maker", "model"),
    [
        ("GURALP cmg3t 1500", "NS007", "Guralp", "CMG-3T"),
        ("sts-2 1500 generation 3", "NS085", "Streckeisen", "STS-2"),
        ("streck STS2 20000 gen1", "NS082", "Streckeisen", "STS-2"),
        ("STS-2.5", "NS089", "Streckeisen", "STS-2.5"),
        ("sensors/streckeisen/RESP.XX.NS089..BHZ.STS3.120.1500", "NS089", "Streckeisen", "STS-3"),
        ("reftek RT130 gain 1 40 sps", "NR006", "REF TEK", "RT130"),
        ("RT-130, gain 1, 1 sps", "NR001", "REF TEK", "RT130"),
        ("le3dlite mkii", "NS170", "Lennartz", "LE-3Dlite MkII"),
        ("72A-08 gain 32 25 sps", "N3163", "REF TEK", "RT72A-08"),
        ("smart24", "T0001", "Geotech", "Smart24"),
        ("fairfield", "NS610", "Magseis Fairfield", "Geospace GS-30CT"),
        ("mb2000", "NS343", "CEA-DASE", "MB2000"),
    ],
)
def test_words_find_an_entry_of_version_1(words, file, maker, model):
    entry = chosen(open_library(sample_file("nrl/v1")), words)
    assert f".{file}." in entry.path
    assert (entry.equipment.manufacturer.startswith(maker), entry.equipment.model) == (True, model)


@pytest.mark.parametrize(
    "words",
    ["reftek 13001 1 sps", "130-01 Final_Sample_Rate 1", "datalogger_REFTEK_130-01_PG1_FR1"],
)
def test_words_find_an_entry_of_version_2(words):
    entry = chosen(open_library(sample_file("nrl/v2-stationxml")), words)
    assert (entry.path, str(entry.equipment)) == (
        "datalogger/REFTEK/130-01_PG1_FR1.xml",
        "REFTEK 130-01",
    )


def test_words_that_fit_several_entries_choose_none_and_a_number_must_be_whole():
    library = open_library(sample_file("nrl/v1"))
    with pytest.raises(UsageError, match=r"fits 3 entries.*NS081.*NS083.*NS085"):
        chosen(library, "sts-2 1500")
    with pytest.raises(NotFoundError, match="no entry"):
        chosen(library, "cmg-3t 150")
