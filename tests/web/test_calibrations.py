import pytest

from bdsresp.web.api import calibrations, schemas
from tests.calibration_samples import workbook
from tests.samples import ID, channel_xml, xml


def test_results_are_previewed_applied_listed_and_deleted(service):
    service.store.import_files(xml(channel_xml()))
    rows = [[ID, "2021-06-01", 1.02e5, 1, "m/s"], [ID, "2022-06-01", 1.26e5, 1, "m/s"]]
    content = workbook([["channel", "date", "sensitivity", "frequency", "units"], *rows])[1]

    def upload(role, headers=None, content=content, **params):
        path = "/api/v1/calibrations/imports"
        return service.client(role).post(path, content=content, params=params, headers=headers)

    def get(path, **params):
        return service.client().get(f"/api/v1{path}", params=params)

    assert upload("read").status_code == upload("import", apply_only=1).status_code == 403
    assert upload("admin", apply=True).status_code == 428
    bad = upload("import", content=b"channel,date,calib,calper\nXX.A..B,x,1,1\nXX.A..C,y,1,1")
    assert [each["line"] for each in bad.json()["findings"]] == [2, 3]
    preview = upload("import", dry_run=True)
    assert [r["deviation"] for r in preview.json()["results"]] == pytest.approx([2, 26])
    done = upload("admin", {"If-Match": preview.headers["ETag"]}, apply_only=[1, 2]).json()
    assert [(r["applied"], r["held_back"]) for r in done["results"]] == [
        (True, False),
        (False, True),
    ]

    listed, drift = get("/calibrations", out_of_spec=True).json(), get("/calibrations/drift").json()
    assert [each["start"][:4] for each in listed["items"]] == ["2022"]
    assert [round(each["deviation"]) for each in drift["items"][0]["calibrations"]] == [0, 2, 26]
    shown = get(f"/channels/{ID}/response").json()["measured"][-1]
    assert shown["in_spec"] is False
    for schema, answer in (
        (calibrations.CalibrationsImported, done),
        (calibrations.CalibrationEntries, listed),
        (calibrations.Drifts, drift),
        (schemas.Measured, shown),
    ):
        assert schema.model_validate(answer).model_dump() == answer
    assert get("/calibrations/plot", format="svg").text.startswith("<?xml")
    assert get("/calibrations/export").text.count("CALIBRATE_RESULT") == 2

    path, body = f"/api/v1/channels/{ID}/calibration/delete", {"at": "2022-06-01"}
    assert service.client("admin").post(path, json=body, headers={"If-Match": "*"}).json()["change"]
    assert get("/calibrations", out_of_spec=True).json()["items"] == []
