import gzip
import io
import itertools
import json
import socket
import zipfile
from functools import partial

import numpy as np
import obspy
import pytest

from bdsresp.formats.registry import FORMATS
from tests.samples import POLES, bare_sac, channel_xml, shape, spans, xml

_numbers = itertools.count()
ANY_VERSION = {"If-Match": "*"}


@pytest.fixture
def get(service):
    return lambda path, **params: service.client().get(f"/api/v1{path}", params=params)


@pytest.fixture
def edit(service):
    def post(path, version="*", **body):
        headers = {"If-Match": version} if version else {}
        return service.client("admin").post(f"/api/v1{path}", json=body, headers=headers)

    return post


@pytest.fixture
def upload(service):
    def post(content, role="import", path="/imports", version=None, **params):
        headers = {"If-Match": version} if version else {}
        client = service.client(role)
        return client.post(f"/api/v1{path}", content=content, params=params, headers=headers)

    return post


@pytest.fixture
def code():
    """A station of this test's own."""
    return f"S{next(_numbers)}"


@pytest.fixture
def id(service, code):
    """Of a channel with 100,000 counts per m/s from 2010, and 200,000 from 2015."""
    epochs = channel_xml("2010-01-01", "2015-01-01"), channel_xml("2015-01-01", gain=200)
    service.store.import_files(xml(*epochs, code=code))
    return f"XX.{code}..BHZ"


def refusal(answer):
    assert answer.headers["content-type"] == "application/problem+json"
    assert answer.json()["status"] == answer.status_code
    return answer.status_code, answer.json()["code"]


def test_lists_are_searched_and_paged(service, get):
    for code in ("PAGEA", "PAGEB", "PAGEC"):
        service.store.import_files(xml(channel_xml(), code=code, name="Quarry"))
    first = get("/stations", search="quarry", limit=2).json()
    rest = get("/stations", search="quarry", offset=first["next_offset"]).json()
    assert [each["station"] for each in first["items"] + rest["items"]] == [
        "PAGEA",
        "PAGEB",
        "PAGEC",
    ]
    assert (first["total"], rest["next_offset"]) == (3, None)
    assert [each["id"] for each in get("/channels", station="PAGEB").json()["items"]] == [
        "XX.PAGEB..BHZ"
    ]
    assert [each["network"] for each in get("/networks", search="xx").json()["items"]] == ["XX"]
    pages = [get("/epochs", select="XX:PAGE?", limit=2, offset=n).json() for n in (0, 2, 9)]
    assert [(len(p["items"]), p["total"], p["next_offset"]) for p in pages] == [
        (2, None, 2),
        (1, 3, None),
        (0, None, None),
    ]


def test_a_response_is_that_of_the_time_asked_for(get, id):
    early = get(f"/channels/{id}/response", at="2012-01-01").json()
    assert [stage["gain"] for stage in early["stages"]] == [100, 1000]
    assert early["stages"][0]["filter"]["poles"] == [[p.real, p.imag] for p in POLES]
    spectrum = get(f"/channels/{id}/spectrum", freq="0.1,5").json()
    expected = np.array([200_000 * shape(f) / abs(shape(1)) for f in (0.1, 5)])
    np.testing.assert_allclose(spectrum["amplitude"], abs(expected))
    np.testing.assert_allclose(spectrum["phase"], np.angle(expected, deg=True))
    assert get("/plot", select=id, format="svg").text.count("<svg") == 1


@pytest.mark.parametrize(
    "format", [each.name for each in FORMATS if each.writable and not each.waveforms]
)
def test_every_format_is_exported_and_can_be_uploaded_again(get, upload, id, format):
    answer = get("/export", select=id, format=format, at="2020-01-01")
    assert answer.headers["content-disposition"].startswith(f'attachment; filename="{id}.')
    preview = upload(answer.content, channel="ZZ.NEW..BHZ", dry_run=True).json()
    assert (preview["added"], preview["change"]) == (1, None)


def test_an_export_of_several_files_is_an_archive(get, id):
    assert refusal(get("/export", select=id, format="fap")) == (422, "export-failed")
    archive = zipfile.ZipFile(io.BytesIO(get("/export", select=id, format="fap", zip=True).content))
    assert archive.namelist() == [f"{id}.2010-01-01.fap", f"{id}.2015-01-01.fap"]


def test_the_findings_of_an_export_are_counted_listed_and_enforced(service, get):
    service.store.import_files([xml(channel_xml(), code=code) for code in ("LONG", "LONGER")])
    asked = {"select": "XX:LONG*", "format": "dataless"}
    assert "losses=1" in get("/export", **asked).headers["bdsresp-findings"]
    listed = get("/export/findings", **asked).json()
    assert [f["channel"] for f in listed["findings"] if f["loss"]] == ["XX.LONGER..BHZ"]
    assert refusal(get("/export", strict=True, **asked)) == (422, "export-failed")


def test_an_upload_is_previewed_and_then_committed_in_the_users_name(service, upload, get, code):
    content = gzip.compress(xml(channel_xml(), code=code)[1])
    preview = upload(content, dry_run=True)
    assert "epoch-added" in {each["kind"] for each in preview.json()["differences"]}
    assert service.store.epochs(f"XX:{code}") == []
    done = upload(content, version=preview.headers["etag"], name="new.xml.gz", message="why").json()
    entry = get(f"/history/{done['change']}").json()
    assert (entry["user"], entry["source_file"], entry["message"]) == (
        "import",
        "new.xml.gz",
        "why",
    )
    assert spans(service.store, f"XX:{code}") == [("2020-01-01", None, 100_000)]


def test_a_form_may_carry_a_bare_file(service, code):
    stated = {"channel": f"XX.{code}..BHZ", "start": "2020-01-01", "calib": 2, "calper": 1}
    answer = service.client("import").post(
        "/api/v1/imports", files={"file": bare_sac()}, params=stated
    )
    assert answer.json()["name"] == "bare.pz"
    assert service.store.response(f"XX.{code}..BHZ").calib.calib == pytest.approx(2)


def test_only_an_admin_replaces_and_only_what_was_previewed(service, upload, edit, id, code):
    content, before = xml(channel_xml(gain=300), code=code)[1], spans(service.store, id)
    assert refusal(upload(content)) == (409, "conflict")
    assert refusal(upload(content, replace=True, version="*")) == (403, "forbidden")
    assert refusal(upload(content, "admin", replace=True)) == (428, "version-required")
    old = upload(content, "admin", replace=True, dry_run=True).headers["etag"]
    edit(f"/sites/{id}", depth=5)
    assert refusal(upload(content, "admin", replace=True, version=old)) == (412, "stale")
    assert spans(service.store, id) == before
    new = upload(content, "admin", replace=True, dry_run=True).headers["etag"]
    assert upload(content, "admin", replace=True, version=new).json()["replaced"] == 1


def test_a_file_is_checked_or_converted_without_being_stored(service, upload, code):
    content = xml(channel_xml(azimuth=45), code=code)[1]
    assert 334 in [each["iris"] for each in upload(content, path="/check").json()["findings"]]
    resp = upload(content, path="/convert", format="resp").content
    response = obspy.read_inventory(io.BytesIO(resp))[0][0][0].response
    assert response.instrument_sensitivity.value == 100_000
    assert service.store.epochs(f"XX:{code}") == []


def test_a_stale_editor_gets_412_and_overwrites_nothing(service, get, edit, id):
    edit = partial(edit, at="now")
    path, read = f"/channels/{id}/calibration", get(f"/channels/{id}").headers["etag"]
    assert get(f"/channels/{id}/response").headers["etag"] == read
    assert refusal(edit(path, None, factor=1e-6)) == (428, "version-required")
    assert edit(path, None, factor=1e-6, dry_run=True).headers["etag"] == read
    first = edit(path, read, factor=1e-6)
    assert refusal(edit(path, read, factor=2e-6)) == (412, "stale")
    assert spans(service.store, id)[-1][2] == 1_000_000
    assert first.headers["etag"] == get(f"/channels/{id}").headers["etag"]
    assert edit(path, f"W/{first.headers['etag']}", factor=4e-6).status_code == 200


EARLY, LATE = ("2010-01-01", "2015-01-01", 100_000), ("2015-01-01", None, 200_000)
UNTIL_2020 = ("2015-01-01", "2020-01-01", 200_000)


@pytest.mark.parametrize(
    ("path", "body", "after"),
    [
        (
            "calibration",
            {"factor": 1e-6, "start": "2020-01-01"},
            [EARLY, UNTIL_2020, ("2020-01-01", None, 1_000_000)],
        ),
        ("stages/2", {"gain": 2000, "recompute": True}, [EARLY, ("2015-01-01", None, 400_000)]),
        ("stages/2/delete", {"recompute": True}, [EARLY, ("2015-01-01", None, 200)]),
        ("epochs/close", {"at": "2020-01-01"}, [EARLY, UNTIL_2020]),
        ("epochs/split", {"at": "2020-01-01"}, [EARLY, UNTIL_2020, ("2020-01-01", None, 200_000)]),
        ("epochs/move", {"start": "2016-01-01"}, [EARLY, ("2016-01-01", None, 200_000)]),
        ("epochs/delete", {"at": "2012-01-01"}, [LATE]),
    ],
)
def test_each_edit_is_guarded_made_recorded_and_undone(service, get, edit, id, path, body, after):
    path = f"/channels/{id}/{path}"
    assert refusal(edit(path, '"old"', **body)) == (412, "stale")
    change = edit(path, message="why", **body).json()["change"]
    assert spans(service.store, id) == after
    (entry,) = get("/history", select=id, limit=1).json()["items"]
    assert (entry["id"], entry["user"], entry["message"]) == (change, "admin", "why")
    assert get("/diff", before=id, before_as_of=change - 1).json()["differences"]
    assert service.client("admin").post(f"/api/v1/history/{change}/undo").status_code == 200
    assert spans(service.store, id) == [EARLY, LATE]


def test_an_instrument_is_copied_and_roots_are_pairs_or_pasted_text(service, edit, id):
    other = id.replace("BHZ", "BHN")
    assert edit(f"/channels/{id}/epochs/copy", to=other).status_code == 200
    edit(f"/channels/{other}/stages/1", poles=[[-1, 2], [-1, -2]], zeros="0+0j")
    roots = service.store.response(other).stages[0].filter
    assert (list(roots.poles), list(roots.zeros)) == ([-1 + 2j, -1 - 2j], [0])


def test_a_station_has_a_version_of_its_own(get, edit, id, code):
    path = f"/sites/XX.{code}"
    read = get(path).headers["etag"]
    assert edit(path, read, name="Renamed", latitude=52).status_code == 200
    assert refusal(edit(path, read, name="Again")) == (412, "stale")
    assert [each["name"] for each in get(path).json()["epochs"]] == ["Renamed"]
    assert [each["latitude"] for each in get(f"/sites/{id}").json()["epochs"]] == [52, 52]


def test_check_finds_what_an_edit_broke(get, edit, id):
    edit(f"/sites/{id}", dip=0)
    rules = [
        [each["iris"] for each in get("/check", select=id, **more).json()["findings"]]
        for more in ({}, {"ignore": 334})
    ]
    assert (334 in rules[0], 334 in rules[1]) == (True, False)


def test_sync_runs_are_listed(service, get, tmp_path, code):
    (tmp_path / "new.xml").write_bytes(xml(channel_xml(), code=code)[1])
    (tmp_path / "jobs.toml").write_text('[jobs.drop]\npath = "new.xml"\nsettle_seconds = 0\n')
    service.store.sync(tmp_path / "jobs.toml")
    assert [(run["job"], run["added"]) for run in get("/sync-runs").json()["items"]] == [
        ("drop", 1)
    ]


def test_a_misspelt_or_misplaced_dry_run_writes_nothing(service, upload, edit, id):
    changes = len(service.store.history())
    assert refusal(upload(xml(channel_xml(), code="TYPO")[1], dryrun=True)) == (400, "usage")
    assert refusal(edit(f"/channels/{id}/epochs/delete", dryrun=True)) == (400, "usage")
    assert refusal(edit(f"/channels/{id}/epochs/delete?dry_run=true")) == (400, "usage")
    assert len(service.store.history()) == changes


def test_text_that_looks_like_a_path_or_an_expression_is_only_a_selection(get, id, tmp_path):
    path = tmp_path / "private"
    path.write_bytes(xml(channel_xml(), code="HIDDEN")[1])
    for route, name in (("/diff", "after"), ("/plot", "select"), ("/check", "select")):
        assert refusal(get(route, **{name: str(path)})) == (404, "not-found")
    for name in ("to", "data", "regex"):
        assert refusal(get("/export", **{name: str(path)})) == (400, "usage")
    assert get("/epochs", select="XX:S[0-9]+").json()["items"] == []


@pytest.mark.parametrize(
    ("path", "params", "expected"),
    [
        ("/nowhere", {}, (404, "not-found")),
        ("/imports", {}, (405, "method")),
        ("/channels/XX.NONE..BHZ", {}, (404, "not-found")),
        ("/channels/{id}/response", {"at": "soon"}, (400, "usage")),
        ("/channels/{id}/spectrum", {"n": 10_001}, (400, "usage")),
        ("/channels/{id}/spectrum", {"freq": " ".join("1" * 10_001)}, (400, "usage")),
        ("/channels/{id}/values", {"counts": "1"}, (422, "not-evaluable")),
        ("/epochs", {"limit": 1001}, (400, "usage")),
        ("/epochs", {"select": ["XX"] * 101}, (400, "usage")),
    ],
)
def test_an_error_is_a_problem_document(get, id, path, params, expected):
    assert refusal(get(path.format(id=id), **params)) == expected


@pytest.mark.parametrize(
    "body",
    [b"{", b'{"gain": NaN}', b'{"name": "\\ud800"}', b'{"\\ud800": 1}', b"[" * 100_000, b"\xff"],
    ids=lambda body: repr(body[:12]),
)
def test_a_body_that_is_not_sound_json_is_refused(service, id, body):
    headers = ANY_VERSION | {"Content-Type": "application/json"}
    answer = service.client("admin").post(
        f"/api/v1/channels/{id}/stages/1", content=body, headers=headers
    )
    assert refusal(answer) == (400, "usage")


def test_a_body_that_is_not_labelled_as_json_is_refused_with_advice(service, id):
    answer = service.client("admin").post(f"/api/v1/sites/{id}", content=b'{"depth": 1}')
    assert (answer.status_code, "Content-Type" in answer.json()["detail"]) == (400, True)


def test_a_bad_file_is_refused_with_its_name_and_line(upload):
    answer = upload(xml(channel_xml())[1][:-200], name="cut.xml")
    assert refusal(answer) == (422, "bad-input")
    assert answer.json()["detail"].startswith("cut.xml, line ")


@pytest.mark.parametrize(("path", "size"), [("imports", 2**27), ("sites/XX", 2**24)])
def test_a_body_that_is_announced_as_too_large_is_refused_unread(service, path, size):
    head = (
        f"POST /api/v1/{path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {size + 1}\r\n"
        f"Authorization: Bearer {service.tokens['admin']}\r\nConnection: close\r\n\r\n"
    )
    with socket.create_connection(("127.0.0.1", service.client().base_url.port), 60) as connection:
        connection.sendall(head.encode())
        answer = connection.makefile("rb").read()
    assert json.loads(answer.partition(b"\r\n\r\n")[2])["status"] == 413
