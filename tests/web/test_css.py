"""CSS databases over HTTP."""

import shutil
from pathlib import Path

from tests.formats.css import databases as db


def test_an_uploaded_database_is_one_change_and_reads_nothing_outside(service, tmp_path_factory):
    top = tmp_path_factory.mktemp("u")
    rows = {
        "sensor": [db.sensor(end=db.T2021), db.sensor(start=db.T2021, inid=2)],
        "instrument": [db.instrument(), db.instrument(2, dir=str(top / "in/response"))],
    }
    archive = Path(shutil.make_archive(top / "db", "zip", db.database(top / "in", **rows)))
    answer = service.client("import").post(
        "/api/v1/imports", content=archive.read_bytes(), params={"channel": "XX"}
    )
    report = answer.json()
    assert (report["added"], report["skipped"], report["format"]) == (1, 1, "CSS")
    assert "outside the database's folder" in answer.text


def test_seiscomp_is_refused_as_an_export(service):
    answer = service.client().get("/api/v1/export", params={"format": "scml"})
    assert (answer.is_client_error, "only read" in answer.text) == (True, True)
