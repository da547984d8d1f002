import numpy as np
import obspy
import pytest

from tests.corpus import sample_file

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# evalresp refuses these, whose sensitivity is stated at 0 Hz, where a geophone has none.
REFUSED = ("4A.PC04..EHZ", "4A.PC05..EHZ")


@pytest.mark.parametrize(
    ("name", "reference", "same", "explained"),
    [
        ("2E_v0.14.xml", None, 1, 0),
        ("2E_v0.14.xml", "2E_twin.stationxml", 1, 0),
        ("4A_calibrations_v0.8.xml", None, 8, 0),
        ("AM_shake_v0.14.xml", None, 1, 0),
        ("AU_343ch_v0.12.xml", None, 325, 18),
        ("CH_analogue_chain_v0.11.xml", None, 12, 0),
        ("CH_mixed_v0.12.xml", None, 21, 0),
        ("EB_v0.7.xml", None, 3, 0),
        ("EB_v0.7.xml", "EB_twin.stationxml", 3, 0),
        ("NL_channel_level_v0.9.xml", None, 0, 12),
        ("XX_rootless_paz_v0.9.xml", None, 1, 0),
        ("XZ_empty_depth_v0.7.xml", None, 24, 0),
    ],
)
def test_a_stream_evaluates_as_in_obspy_or_has_a_finding(
    sqlite_store, name, reference, same, explained
):
    report = sqlite_store.import_files(sample_file(f"seiscomp/{name}"), skip_bad=True)
    reasons = ("chain-incomplete", "bad-channel-skipped")
    places = [each.place for each in report.findings if each.code in reasons]
    excused = {(str(each.channel), each.epoch.start.timestamp()) for each in places}
    assert len(excused) == explained
    compared = 0
    for network in obspy.read_inventory(sample_file(f"seiscomp/{reference or name}")):
        for station, channel in ((each, one) for each in network for one in each):
            id = f"{network.code}.{station.code}.{channel.location_code}.{channel.code}"
            start = str(channel.start_date)
            if (id, channel.start_date.timestamp) in excused or id in REFUSED:
                continue
            band = np.geomspace(0.01, 0.4 * channel.sample_rate, 20)
            expected = channel.response.get_evalresp_response_for_frequencies(band, "DEF")
            ours = sqlite_store.response(id, at=start).evaluate(band)
            np.testing.assert_allclose(ours, expected, rtol=1e-6, err_msg=id)
            compared += 1
    assert compared == same


def test_what_seiscomp_carries_in_comments_is_as_in_the_twin(sqlite_store):
    sqlite_store.import_files(sample_file("seiscomp/2E_v0.14.xml"))
    (ours,), (twin,) = (
        sqlite_store.inventory(),
        obspy.read_inventory(sample_file("seiscomp/2E_twin.stationxml")),
    )

    def details(network):
        ((channel,),) = (station,) = network
        equipment = (channel.sensor, channel.data_logger, *station.equipments)
        return (
            [(each.id, each.subject, each.value) for each in network.comments],
            [(each.agency, each.website, each.contacts[0].emails) for each in station.operators],
            [(e.manufacturer, e.model, e.serial_number, e.calibration_dates) for e in equipment],
            channel.clock_drift_in_seconds_per_sample,
        )

    assert details(ours) == details(twin)
    assert ours[0].vault == "Sea floor"
