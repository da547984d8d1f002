"""Schemathesis asks whatever the OpenAPI description allows, and much that it does not.

For a longer search, set BDSRESP_TEST_EXAMPLES to the number of requests for each operation.
"""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from bdsresp.formats.registry import FORMATS
from tests.samples import NETWORK

EXAMPLES = os.environ.get("BDSRESP_TEST_EXAMPLES")
CHECKS = "not_a_server_error,response_schema_conformance,content_type_conformance"
IDS = ["XX.ALPHA.00.BHZ", "XX.ALPHA.00.BHN", "XX.BRAVO..BDF", "XX.BRAVO..SHZ"]
# Values that are often put in, so that requests get past "not found" and into the store.
LIKELY = {
    ("path.id", "query.before", "query.after", "query.channel", "body.to"): IDS,
    ("path.number",): [0, 1, 2, 3],
    ("query.as_of", "query.before_as_of", "query.after_as_of"): ["1", "now"],
    ("query.counts", "query.freq"): ["0,1e-300,1,1e15"],
}


def configuration(dry_run):
    lines, bindings = [], []
    for number, (names, values) in enumerate(LIKELY.items()):
        lines += [f"[dictionaries.d{number}]", f"values = {json.dumps(values)}"]
        bindings += [
            f'"{name}" = {{ dictionary = "d{number}", probability = 0.8 }}' for name in names
        ]
    lines += ["[dictionaries.formats]", f"values = {json.dumps([each.name for each in FORMATS])}"]
    lines += ["[parameters]", *bindings, '"header.if-match" = "*"', f'"body.dry_run" = {dry_run}']
    for paths, values in (
        (
            "^/irisws/.*/query",
            'network = "XX"\nstation = "ALPHA"\nlocation = "00"\nchannel = "BHZ"',
        ),
        ("/export", 'format = { dictionary = "formats", probability = 0.9 }'),
        ("/plot", f'select = "{IDS[0]}"'),
    ):
        lines += [
            "[[operations]]",
            f'include-path-regex = "{paths}"',
            "[operations.parameters]",
            values,
        ]
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("method", "dry_run"), [("GET", "true"), ("POST", "true"), ("POST", "false")]
)
def test_no_answer_is_a_server_error_or_of_another_type(service, tmp_path, method, dry_run):
    service.store.import_files(NETWORK)
    (tmp_path / "schemathesis.toml").write_text(configuration(dry_run))
    phases = "examples,coverage,fuzzing" if EXAMPLES else "examples,fuzzing"
    command = [Path(sys.executable).with_name("schemathesis"), "run"]
    command += [f"{service.url}/api/v1/openapi.json", "--include-method", method]
    command += ["--header", f"Authorization: Bearer {service.tokens['admin']}"]
    command += ["--checks", CHECKS, "--phases", phases, "--max-examples", EXAMPLES or "6"]
    command += ["--seed", "1", "--generation-database", "none", "--no-color"]
    command += ["--request-timeout", "120", "--suppress-health-check", "all"]
    logged = len(service.log())
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-20000:] + done.stderr
    statuses = re.findall(r'/api/v1/channels/.*" (\d+)$', service.log()[logged:], re.MULTILINE)
    print(done.stdout[-300:], f"{statuses.count('200')} of {len(statuses)} about a channel passed")
    assert "200" in statuses
