import pytest

from tests.samples import EXAMPLES
from tests.web.services import running

LIBRARY = EXAMPLES / "library"
NEW = {"start": "2020-01-01", "sensor_from": "nrl:bb-360", "datalogger_from": "nrl:d24 40 sps"}


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    with running(tmp_path_factory.mktemp("api") / "store.db", "--library", str(LIBRARY)) as service:
        position = {"latitude": 51, "longitude": -1, "elevation": 100}
        service.store.add_station("XX.NEW", start="2020-01-01", **position)
        client = service.client("admin")
        client.base_url = f"{service.url}/api/v1"
        yield client


def test_channels_are_added_swapped_named_and_listed(api):
    assert api.post("/channels/XX.NEW..BHZ,BHN,BHE", json=NEW).json()["change"]
    swap = {"at": "2021-01-01", "poles": [[-1, 1], [-1, -1]], "zeros": "0, 0"}
    swap |= {"sensor_gain": 5, "frequency": 1}
    path = "/channels/XX.NEW..BH%3F/equipment"
    assert api.post(f"{path}/swap", json=swap).status_code == 428
    version = api.post(f"{path}/swap", json=swap | {"dry_run": True}).headers["ETag"]
    swapped = api.post(f"{path}/swap", json=swap, headers={"If-Match": version})
    named = api.post(
        path, json={"sensor_serial": "S1"}, headers={"If-Match": swapped.headers["ETag"]}
    )
    assert named.status_code == 200, named.text
    items = api.get("/equipment", params={"serial": "S1"}).json()["items"]
    assert [round(1 / each["calibration"]["factor"], -4) for each in items] == [2e6] * 3


def test_the_library_is_searched_walked_and_previewed(api):
    assert api.get("/library", params={"search": "bb120"}).json()["total"] == 2
    answer = {"path": "", "part": None}
    while not answer["part"]:
        answer = api.get("/library/question", params={"path": answer["path"]}).json()["answers"][0]
    part = {"part": answer["part"]}
    assert api.get("/library/part", params=part).json()["model"] == "BB-120"
    curve = api.get("/library/part/evaluate", params=part).json()
    assert (curve["output_units"], max(curve["amplitude"])) == ("V", pytest.approx(1500, rel=1e-3))


@pytest.mark.parametrize(
    "part", [str(LIBRARY / "sensor/Cedar/AC-2.resp"), "nrl:../XX.RESP1.00.BHZ.resp"]
)
def test_a_request_names_no_file(api, part):
    answers = (
        api.get("/library/part", params={"part": part}),
        api.post("/channels/XX.NEW..BNZ", json=NEW | {"sensor_from": part}),
        api.post("/channels/XX.NEW..BNZ", json=NEW | {"library": str(LIBRARY)}),
    )
    assert [each.status_code for each in answers] == [400] * 3
