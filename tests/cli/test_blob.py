import io
import json
import struct

import pytest

from tests.samples import POLES, ZEROS, blob


@pytest.mark.parametrize(
    ("digits", "readable"),
    [
        (blob([0.1 - 1e-300j], []), {"type": "PoleZero", "poles": [[0.1, -1e-300]], "zeros": []}),
        (blob([0.5, 0.5], [1]), {"type": "FIR", "b": [[0.5, 0], [0.5, 0]], "a": [[1, 0]]}),
        (struct.pack("<I3d", 1, 1, 2, 3).hex(), {"type": "FAP", "rows": [[1, 2, 3]]}),
        (blob([2 + 1j]), {"type": "Polynomial", "coefficients": [[2, 1]]}),
    ],
)
def test_each_type_goes_to_json_and_back(cli, tmp_path, digits, readable):
    decoded = cli("blob", "decode", digits.upper(), "--type", readable["type"].lower())
    assert decoded.json == readable
    (tmp_path / "blob.json").write_text(decoded.out)
    assert cli("blob", "encode", "blob.json").out == digits + "\n"


def test_a_guessed_type_is_said(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(blob(POLES, ZEROS).encode())))
    result = cli("blob", "decode")
    assert (result.json["type"], "PoleZero and FIR" in result.err) == ("PoleZero", True)


def test_plain_numbers_will_do_for_taps(cli):
    assert cli("blob", "encode", json.dumps({"b": [0.5, 1]})).out.strip() == blob([0.5, 1], [])


@pytest.mark.parametrize(
    ("arguments", "code", "cause"),
    [
        (["decode", "xyz"], 1, "not hex digits"),
        (["decode", "01000000"], 1, "4 bytes do not hold"),
        (["decode", blob([float("nan")], [])], 1, "not finite"),
        (["decode", "00", "--type", "PAZ"], 2, "not a type"),
        (["encode", "{"], 1, "line 1: it is not JSON"),
        (["encode", '{"type": "FIR", "poles": []}'], 1, "b and a for FIR"),
        (["encode", '{"poles": [[1, NaN]]}'], 1, "item 1 of poles"),
        (["encode", '{"rows": [1]}'], 1, "not 3 finite numbers"),
        (["encode", '{"b": "1"}'], 1, "must be a list"),
        (["encode", "missing.json"], 1, "No such file"),
    ],
)
def test_bad_input_is_refused_with_its_cause(cli, arguments, code, cause):
    result = cli("blob", *arguments)
    assert (result.code, result.out) == (code, "")
    assert cause in result.err
