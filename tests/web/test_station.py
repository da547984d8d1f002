"""fdsnws-station, through ObsPy's client and against what ObsPy selects from the same files."""

import io
import logging
import warnings

import numpy as np
import obspy
import pytest
from obspy import UTCDateTime as T
from obspy.clients.fdsn import Client
from obspy.clients.fdsn.header import FDSNNoDataException
from obspy.clients.fdsn.mass_downloader import GlobalDomain, Restrictions
from obspy.clients.fdsn.mass_downloader.download_helpers import ClientDownloadHelper
from obspy.io.stationxml.core import validate_stationxml

from tests import servers
from tests.corpus import corpus_file
from tests.web.services import running

FILES = (
    "BW_GR_misc_30ch_v1.0.xml",
    "IU.ANMO.BH_9epochs_v1.0.xml",
    "AU.MEEK_iir_v1.0.xml",
    "G.CAN.LHZ_hertz_pz_v1.1.xml",
    "IM.I59H1.BDF_infrasound_v1.1.xml",
    "DK.BSD.BHZ_digital_pz_v1.0.xml",
)
LEVELS = ("network", "station", "channel", "response")
QUERIES = (
    {},
    {"network": "IU"},
    {"network": "?W", "station": "R*"},
    {"location": "10", "channel": "BH?"},
    {"location": "", "channel": "*Z"},
    {"station": "fur", "channel": "lh?"},
    {"starttime": T(2015, 1, 1)},
    {"endtime": T(2006, 12, 14)},
    {"starttime": T(2007, 1, 1), "endtime": T(2007, 6, 1)},
    # Up to the instant at which an epoch of BW.RJOB ends and the next starts.
    {"network": "BW", "starttime": T(2007, 12, 16), "endtime": T(2007, 12, 17)},
    {"minlatitude": 48, "maxlatitude": 50, "minlongitude": 11, "maxlongitude": 12},
    {"maxlatitude": 0},
    {"latitude": 48, "longitude": 11, "maxradius": 1.5},
    {"latitude": 20, "longitude": 179, "minradius": 30, "maxradius": 70},
)


@pytest.fixture(scope="module")
def originals():
    return [corpus_file(f"stationxml/{name}") for name in FILES]


@pytest.fixture(scope="module")
def inventory(originals):
    return sum(map(obspy.read_inventory, originals[1:]), obspy.read_inventory(originals[0]))


@pytest.fixture(scope="module")
def client(service, originals):
    service.store.import_files(originals)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return Client(service.url)


def contents(inventory, level, *, text=False):
    """What identifies and describes each epoch, down to `level`."""

    def dates(node):
        # The text format cannot leave a start out.
        return str(node.start_date or (T(1900, 1, 1) if text else None)), str(node.end_date)

    found = []
    for network in inventory:
        if level == "network" or not text:
            found.append((network.code, *dates(network), network.description or ""))
        for station in network if level != "network" else ():
            if level == "station" or not text:
                place = station.latitude, station.longitude, station.elevation, station.site.name
                found.append((network.code, station.code, *dates(station), *place))
            for channel in station if level != "station" else ():
                total = channel.response.instrument_sensitivity
                codes = network.code, station.code, channel.location_code, channel.code
                place = channel.latitude, channel.depth, channel.azimuth, channel.dip
                scale = total.value, total.frequency, total.input_units, channel.sample_rate
                gains = [stage.stage_gain for stage in channel.response.response_stages]
                found.append(
                    (*codes, *dates(channel), *place, *scale, *gains * (level == "response"))
                )
    return sorted(found, key=str)


def test_obspy_discovers_the_station_service_and_no_other(client):
    assert set(client.services) == {"station"}
    assert client.get_webservice_version("station") == [1, 1, 0]
    assert {"updatedafter", "startbefore", "maxradius"} <= set(client.services["station"])


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("query", QUERIES, ids=lambda query: ",".join(query) or "all")
def test_get_stations_gives_what_obspy_selects_from_the_files(client, inventory, query, level):
    expected = inventory.select(**query)
    assert expected.get_contents()["channels"]
    assert contents(client.get_stations(level=level, **query), level) == contents(expected, level)
    if level != "response":
        as_text = client.get_stations(level=level, format="text", **query)
        assert contents(as_text, level, text=True) == contents(expected, level, text=True)


@pytest.mark.parametrize("level", LEVELS)
def test_each_level_is_valid_and_goes_no_deeper(client, service, level):
    content = service.client().get("/fdsnws/station/1/query", params={"level": level}).content
    assert validate_stationxml(io.BytesIO(content)) == (True, ())
    present = [tag in content for tag in (b"<Network ", b"<Station ", b"<Channel ", b"<Stage ")]
    assert present == [depth <= LEVELS.index(level) for depth in range(4)]


@pytest.mark.parametrize("level", LEVELS)
def test_a_bulk_request_gives_the_union_of_its_lines(client, inventory, level):
    bulk = [
        ("IU", "ANMO", "10", "BHZ", T(2013, 1, 1), T(2013, 1, 2)),
        ("IU", "ANMO", "00", "BH?", T(2000, 1, 1), T(2030, 1, 1)),
        ("IU", "ANMO", "00", "BHZ", T(2000, 1, 1), T(2030, 1, 1)),
        ("BW", "RJOB", "", "EHZ", T(2007, 1, 1), T(2007, 1, 2)),
        ("G*", "*", "*", "L*Z", T(2000, 1, 1), T(2030, 1, 1)),
        ("ZZ", "NONE", "", "BHZ", T(2000, 1, 1), T(2030, 1, 1)),
    ]
    names = ("network", "station", "location", "channel", "starttime", "endtime")
    selected = (inventory.select(**dict(zip(names, line, strict=True))) for line in bulk)
    expected = sorted({row for each in selected for row in contents(each, level)}, key=str)
    assert len(expected) >= 4
    assert contents(client.get_stations_bulk(bulk, level=level), level) == expected


def test_removing_the_fetched_response_equals_removing_the_original(client, inventory):
    fetched, compared = client.get_stations(level="response"), 0
    noise = np.random.default_rng(1).normal(size=1024)
    for network, station, channel in ((n, s, c) for n in inventory for s in n for c in s):
        codes = {"network": network.code, "station": station.code, "channel": channel.code}
        header = {"location": channel.location_code, "starttime": channel.start_date + 60, **codes}
        trace = obspy.Trace(noise, header | {"sampling_rate": channel.sample_rate})
        ours, theirs = (trace.copy().remove_response(i, "DEF").data for i in (fetched, inventory))
        assert np.any(theirs)
        np.testing.assert_array_equal(ours, theirs)
        compared += 1
    assert compared == 43


def test_a_day_that_starts_at_a_recalibration_gets_the_new_response(client, inventory):
    # The station's epoch changes at this midnight too.
    midnight, codes = T(2007, 12, 17), {"network": "BW", "station": "RJOB", "channel": "EHZ"}
    old, new = (inventory.get_response("BW.RJOB..EHZ", midnight + step) for step in (-1, 1))
    assert old.instrument_sensitivity.value != new.instrument_sensitivity.value
    fetched = client.get_stations(
        starttime=midnight, endtime=midnight + 86400, level="response", **codes
    )
    assert [len(station) for station in fetched[0]] == [1]
    response = fetched.get_response("BW.RJOB..EHZ", midnight)
    assert response.instrument_sensitivity.value == new.instrument_sensitivity.value


def test_the_mass_downloader_finds_channels(client, tmp_path):
    restrictions = Restrictions(T(2013, 1, 1), T(2013, 1, 2), network="IU")
    folder, log = str(tmp_path), logging.getLogger("test")
    helper = ClientDownloadHelper(client, "ours", restrictions, GlobalDomain(), folder, folder, log)
    helper.get_availability()
    assert list(helper.stations) == [("IU", "ANMO")]


def test_an_answer_names_this_service_and_an_export_the_imported_file(client, service, originals):
    imported, answer = obspy.read_inventory(originals[1]), client.get_stations(network="IU")
    assert (answer.source, answer.sender, answer.module_uri) == ("bdsresp", None, None)
    assert answer.module.startswith("bdsresp ")
    assert service.store.inventory("IU").source == imported.source == "IRIS-DMC"


def test_nothing_matching_is_obspys_no_data(client):
    with pytest.raises(FDSNNoDataException):
        client.get_stations(network="ZZ")


def test_sync_mirrors_one_running_instance_into_another(client, service, server, tmp_path, cli):
    jobs = tmp_path / "jobs.toml"
    jobs.write_text(f'[jobs.mirror]\nfdsn = "{service.url}"\n')
    with servers.new_database(server) as database, running(database, users=False) as mirror:

        def served(instance):
            answer = instance.client().get("/fdsnws/station/1/query?level=response")
            return [line for line in answer.text.splitlines() if "<Created>" not in line]

        first = cli("sync", jobs, "--db", database)
        assert first.code == 0, first.err
        assert served(mirror) == served(service)
        assert len(mirror.store.epochs()) == 43
        assert cli("sync", jobs, "--db", database).code == 0
        assert mirror.store.sync_runs()[0].changes == []
