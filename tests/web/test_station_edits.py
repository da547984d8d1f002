"""Selections, stations and partial undo over HTTP."""

import pytest

from tests.samples import channel_xml, spans, xml


@pytest.fixture
def post(service):
    def send(path, version="*", role="admin", **body):
        headers = {"If-Match": version} if version else {}
        return service.client(role).post(f"/api/v1{path}", json=body, headers=headers)

    return send


def test_a_selection_is_previewed_edited_and_partly_undone(service, post):
    service.store.import_files(xml(channel_xml(), channel_xml(code="BHN"), code="SEL"))
    path = "/channels/XX.SEL..BH%3F/stages/digitizer"
    stale = post(path, None, gain_factor=2, dry_run=True).headers["etag"]
    service.store.set_site("XX.SEL..BHN", depth=1)
    assert post(path, stale, gain_factor=2).status_code == 412
    assert post(path, None, gain_factor=2).status_code == 428
    version = post(path, None, gain_factor=2, dry_run=True).headers["etag"]
    change = post(path, version, gain_factor=2).json()["change"]
    assert post(f"/history/{change}/undo", None, only=["XX.SEL..BHN"]).status_code == 200
    assert [each[2] for each in spans(service.store, "XX.SEL")] == [100000, 200000]


def test_a_station_from_its_opening_to_its_deletion(service, post):
    def get(path, **params):
        return service.client().get(f"/api/v1{path}", params=params)

    place = {"start": "2000-01-01", "latitude": 51, "longitude": -1, "elevation": 100}
    assert post("/stations/YY.A", None, role="import", **place).status_code == 403
    assert post("/stations/YY.A", None, **place).json()["change"]
    service.store.import_files(xml(channel_xml(), code="SRC"))
    service.store.copy_epoch("XX.SRC..BHZ", "YY.A..BHZ")
    assert post("/sites/YY.A", restricted="closed", comment="Vault").status_code == 200
    site = get("/sites/YY.A")
    assert site.json()["epochs"][0]["comments"] == ["Vault"]
    assert post("/stations/YY.A/rename", site.headers["etag"], to="YY.B").status_code == 200
    assert post("/channels/YY.B/rename", location="10").status_code == 200
    assert post("/stations/YY.B/close", at="2019-01-01").status_code == 409
    assert post("/stations/YY.B/close", at="2024-01-01").status_code == 200
    (listed,) = get("/station-epochs", select="YY").json()["items"]
    assert [listed[name] for name in ("id", "end", "restricted", "channels")] == [
        *("YY.B", "2024-01-01T00:00:00Z", "closed", 1)
    ]
    assert post("/stations/YY.B/delete", None).status_code == 428
    assert post("/stations/YY.B/delete").status_code == 200
    assert get("/station-epochs", select="YY").json()["items"] == []


def test_a_network_is_renamed_closed_and_deleted(service, post):
    service.store.add_station("N1.A", start="2000-01-01", latitude=51, longitude=-1, elevation=1)
    assert post("/networks/N1/rename", role="import", to="N2").status_code == 403
    stale = post("/networks/N1/rename", None, to="N2", dry_run=True).headers["etag"]
    service.store.set_site("N1.A", name="Tor")
    assert post("/networks/N1/rename", stale, to="N2").status_code == 412
    assert post("/networks/N1/rename", to="N2").status_code == 200
    assert post("/networks/N2/close", at="2024-01-01").status_code == 200
    assert [each.end.year for each in service.store.stations("N2")] == [2024]
    assert post("/networks/N2/delete").status_code == 200
    assert not service.store.stations("N?")
