"""Each limit, by the figure that the manual gives for it."""

import re
from pathlib import Path

import pytest

from bdsresp.model import limits
from bdsresp.model.errors import InputError, LimitError
from tests.formats.seed import volumes as v
from tests.formats.stationxml import documents as xml
from tests.pipeline import read_blocks

MANUAL = Path(__file__).parents[2] / "docs" / "limits.md"
SAC = "ZEROS 1\n"
FAP = "1 2 3\n2 3 4\n"
IDC = "theoretical 1 digitizer fir\n40\n"
IMS = "CAL2 ABC   BHZ 00   STS-1   1.00000000e+00   1.000    20.00000 2020/01/01 00:00\n"
FIR2 = "FIR2  1   1.00e+00    1    0.000 A    5\n"
RESP = "B050F03 Station: ABC\nB052F04 Channel: BHZ\n"
B061 = "B061F03 Stage: 1\nB061F05 Symmetry: A\nB061F08 Number: 5\n"
WIDE = " " * 90_000 + "1\n"


def gains(count):
    return "".join(
        f"B058F03 Stage: {n}\nB058F04 Gain: 1\nB058F05 Frequency: 1\n" for n in range(1, count + 1)
    )


def seed(*blockettes, **options):
    return v.volume([v.station(), v.channel(), *blockettes], **options)


# By limit and format, a function that makes a file just past it.
PAST = {
    "100,000 characters in a line": {
        format: lambda: "1" * 100_001 for format in ("sacpz", "fap", "idc", "IMS", "RESP")
    },
    "250,000 lines in one channel": {
        "fap": lambda: FAP + "\n" * 250_000,
        "idc": lambda: IDC + "#\n" * 250_000,
        "IMS": lambda: IMS + FIR2 + "1\n" * 250_001,
        "RESP": lambda: RESP + (B061 + "B061F09 0 1\n" * 90_000) * 3,
    },
    "20,000,000 characters in one channel": {
        "fap": lambda: FAP + f"1 2{WIDE}" * 230,
        "idc": lambda: IDC + f"1{WIDE}" * 230,
        "IMS": lambda: IMS + FIR2 + f"1{WIDE}" * 230,
        "RESP": lambda: RESP + B061 + f"B061F09 0{WIDE}" * 230,
    },
    "100,000 lines or blockettes that are skipped": {
        "sacpz": lambda: SAC + "remark\n" * 100_001,
        "RESP": lambda: RESP + "B059F03 Comment: none\n" * 100_001,
        "SEED": lambda: v.volume([v.blockette(77, "x")] * 100_001),
    },
    "200 stages in a channel": {
        "idc": lambda: f"{IDC}1\n1\n" * 201,
        "IMS": lambda: IMS + f"{FIR2}1\n" * 201,
        "RESP": lambda: RESP + gains(201),
        "SEED": lambda: seed(*[v.sensor(), v.gain(1, 1)] * 202),
        "stationxml": lambda: xml.document(xml.channel(xml.fir() * 201)),
    },
    "1,000 (poles|zeros|roots)": {
        "sacpz": lambda: "ZEROS 99999999999\n",
        "idc": lambda: "theoretical 1 sensor paz\n1\n1001\n" + "-1 0\n" * 1001 + "0\n",
        "RESP": lambda: (
            f"{RESP}B053F03 Type: A\nB053F04 Stage: 1\n"
            + "B053F10-13 0 1 0 0 0\n" * 1001
            + gains(1)
        ),
        "stationxml": lambda: xml.document(xml.channel(xml.sensor(xml.POLE * 1001))),
    },
    "100,000 (coefficients|numerators) in a stage": {
        "idc": lambda: IDC + "100001\n" + "1\n" * 100_001,
        "IMS": lambda: IMS + FIR2.replace("    5", " 100001") + "1\n" * 100_001,
        "RESP": lambda: RESP + B061 + "B061F09 0 1\n" * 100_001 + gains(1),
        "SEED": lambda: seed(*[v.fir(1, [0.5] * 600)] * 167),
        "stationxml": lambda: xml.document(xml.channel(xml.fir([1] * 100_001))),
    },
    "200,000 table rows": {"fap": lambda: "1 2 3\n" * 200_001},
    "10,000 blockettes in a channel": {
        "RESP": lambda: RESP + gains(1) * 10_001,
        "SEED": lambda: seed(*[v.gain(1, 1)] * 10_001),
    },
    "10,000 comments on a station": {
        "SEED": lambda: v.volume([v.station(), *[v.blockette(51, "~~0001000000")] * 10_001])
    },
    "30,000 responses in a dictionary": {
        "SEED": lambda: seed(dictionary=[v.blockette(48, "0001~")] * 30_001)
    },
}


@pytest.mark.parametrize(("limit", "format"), [(key, each) for key in PAST for each in PAST[key]])
def test_input_past_a_limit_is_refused_by_naming_it_even_with_skip_bad(limit, format):
    with pytest.raises(LimitError, match=f"^sample.*more than the limit of {limit}"):
        read_blocks(PAST[limit][format](), format, skip_bad=True)


def test_the_limit_on_one_channel_is_not_a_limit_on_the_file():
    channel = RESP + B061.replace(": 5", ": 90000") + "B061F09 0 1\n" * 90_000 + gains(1)
    (block,), _ = read_blocks(channel * 3)
    assert [len(each.stages[0].filter.b) for each in block.channels] == [90_000] * 3


@pytest.mark.parametrize(
    "content",
    [f"{IDC}99999999999\n1\n", RESP + B061.replace(": 5", ": 99999999999") + "B061F09 0 1\n"],
    ids=["IDC", "RESP"],
)
def test_a_declared_count_allocates_nothing(content):
    with pytest.raises(InputError, match=r"^sample, line \d"):
        read_blocks(content)


def test_a_file_past_the_limit_is_refused_unread(cli, tmp_path):
    with open(tmp_path / "huge", "wb") as file:
        file.truncate(2**31 + 1)
    result = cli("import", "huge")
    assert (result.code, "limit of 2,147,483,648 bytes in a file" in result.err) == (1, True)


def test_a_code_past_the_limit_is_refused(sqlite_store):
    content = xml.document(xml.channel(code="A" * 65)).encode()
    with pytest.raises(LimitError, match="limit of 64 characters in a code"):
        sqlite_store.import_files([("long", content)])


def test_the_manual_gives_every_limit():
    stated = re.findall(r"\| ([\d,]+) \|", MANUAL.read_text())
    values = [f"{value:,}" for name, value in vars(limits).items() if name.isupper()
              and isinstance(value, int)]  # fmt: skip
    assert set(values) <= set(stated)
