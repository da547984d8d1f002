"""Schemathesis asks whatever the OpenAPI description allows, and much that it does not."""

import json
import os
import subprocess
import sys
from pathlib import Path

from tests.samples import NETWORK

EXAMPLES = os.environ.get("BDSRESP_TEST_EXAMPLES", "8")
CHECKS = "not_a_server_error,response_schema_conformance,content_type_conformance"


def test_schemathesis_finds_no_server_error_and_no_answer_of_another_type(service, tmp_path):
    service.store.import_files(NETWORK)
    id = service.store.epochs()[0].id
    codes = {"network": id.network, "station": id.station, "location": "*", "channel": id.channel}
    known = {"path.id": str(id), "path.number": 1, "header.if-match": "*"}
    (tmp_path / "schemathesis.toml").write_text(
        f"[parameters]\n{_table(known)}\n"
        f'[[operations]]\ninclude-path-regex = "^/irisws/.*/query"\n'
        f"[operations.parameters]\n{_table(codes)}"
    )
    command = [Path(sys.executable).with_name("schemathesis"), "run"]
    command += [f"{service.url}/api/v1/openapi.json", "--checks", CHECKS, "--no-color"]
    command += ["--header", f"Authorization: Bearer {service.tokens['admin']}"]
    command += ["--phases", os.environ.get("BDSRESP_TEST_PHASES", "examples,fuzzing")]
    command += ["--max-examples", EXAMPLES, "--seed", "1", "--generation-database", "none"]
    command += ["--request-timeout", "120", "--suppress-health-check", "all"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=3000)
    print(done.stdout[-2500:])
    assert done.returncode == 0, done.stdout[-20000:] + done.stderr
    assert "/spectrum" in "".join(
        line for line in service.log().splitlines() if line.endswith("200")
    )


def _table(values):
    return "".join(f'"{name}" = {json.dumps(value)}\n' for name, value in values.items())
