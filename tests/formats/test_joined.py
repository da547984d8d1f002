"""Two files that were joined are refused, or what is left out is reported."""

from itertools import product

import pytest

from bdsresp.model.errors import InputError
from tests.corpus import corpus_file
from tests.formats.spellings import EXAMPLES, as_read
from tests.pipeline import read_blocks


def paz(number=1, name="instrument", zeros=2, pole=-4):
    return f"theoretical {number} {name} paz\n1\n1\n{pole} 0\n{zeros}\n" + "0 0\n" * zeros


def fir(number=1):
    return f"theoretical {number} digitizer fir\n40\n2\n0.5 0\n0.5 0\n0\n"


def fap(number=0):
    return f"theoretical {number} instrument fap\n2\n1 5 10\n2 6 20\n"


def table(*frequencies):
    return "".join(f"{each} {each * 10} 45\n" for each in frequencies)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (paz(), paz(pole=-9)),
        (paz(name="anti-alias"), paz(name="anti-alias", pole=-9)),
        (paz(name="x", zeros=0), paz(name="x", zeros=0)),
        (paz() + fir(2), paz(pole=-9) + fir(2)),
        (paz() + fir(), paz(name="anti-alias", zeros=0, pole=-9) + fir()),
        (paz(2) + fir(4), paz(pole=-9)),
        (fir(1) + fir(2), fir(1) + fir(2)),
        (fir(), paz()),
        (fap(), fir()),
        (fap(), fap()),
        (fap(), fap(1)),
        (fap(1), fap()),
        (paz(), fap(1)),
        (table(0.1, 1, 10), table(0.2, 2, 20)),
        (table(0.1, 1, 10), table(0.1, 1, 10)),
        (table(1, 2), table(0.5, 1.5)),
        (table(10, 20, 30), table(1, 2, 3)),
        (table(9, 6, 3), table(8, 5, 2) + table(7, 4, 1)),
        (table(0.1, 1, 10), "# another sensor\n" + table(5, 50, 500)),
        (table(1, 2, 3), "Frequency (mHz),Amplitude (dB),Phase\n4000,50,45\n5000,60,45\n"),
    ],
)
def test_two_bare_files_joined_are_refused(first, second):
    with pytest.raises(InputError, match=r"line \d+: .*two files joined\?"):
        as_read(first + second)


def test_real_files_joined_are_refused():
    names = ("antelope_CMG40T_RT130_all_numbered_1.rsp", "antelope_DPG_non_ascii_comment.rsp")
    names += ("antelope_KS36000_paz_4fir.rsp", "ndc_sample_paz_fir.pazfir")
    for pair in product(names, repeat=2):
        with pytest.raises(InputError, match="two files joined"):
            as_read(b"\n".join(corpus_file(f"idc/{name}").read_bytes() for name in pair))


@pytest.mark.parametrize(
    "content",
    [
        paz() + fir() + fir(),
        paz() + paz(name="anti-alias", zeros=0, pole=-900) + fir(),
        paz() + fir() + paz(name="dc-removal", zeros=1, pole=-0.01),
        paz() + fir(1) + fir(2),
        paz() + paz(2, pole=-9),
    ],
)
def test_one_chain_that_is_numbered_loosely_is_kept(content):
    assert len(as_read(content)[0].stages) == content.count("theoretical")


@pytest.mark.parametrize("order", ["132456", "123564", "612345", "415263", "124536"])
def test_rows_that_are_out_of_place_are_sorted(order):
    assert as_read(table(*map(int, order))) == as_read(table(1, 2, 3, 4, 5, 6))


FILES = {path.name: path.read_text() for path in sorted(EXAMPLES.glob("XX.*"))}
FILES |= {"sac": "ZEROS 0\nPOLES 0\nCONSTANT 2\n", "idc": paz(), "fap": table(1, 2, 3)}
FILES["xml"] = (EXAMPLES / "network.xml").read_text()


@pytest.mark.parametrize(("first", "second"), [*product(FILES, repeat=2)])
def test_whatever_follows_a_file_is_read_refused_or_warned_of(first, second):
    def warnings(findings):
        return {each.code for each in findings if each.severity == "warning"}

    alone = [read_blocks(FILES[name]) for name in (first, second)]
    try:
        blocks, findings = read_blocks(FILES[first] + FILES[second])
    except InputError:
        return
    count = sum(len(block.channels) for each, _ in alone for block in each)
    is_read = sum(len(block.channels) for block in blocks) == count
    assert is_read or warnings(findings) - warnings([*alone[0][1], *alone[1][1]])
