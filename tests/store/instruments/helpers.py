import io

import obspy

LOGGER = {"counts_per_volt": 400_000, "sample_rate": 100}
GEOPHONE = {"period": 1, "damping": 0.7, "sensor_gain": 270}


def add_station(store, code="XX.NEW", **values):
    position = {"latitude": 51.0, "longitude": -1.0, "elevation": 100.0}
    store.add_station(code, start="2020-01-01", **position, **values)


def seen(store, id, at="2030-01-01"):
    """The channel as ObsPy reads it from an export."""
    inventory = obspy.read_inventory(io.BytesIO(store.export(id, at=at).content), "STATIONXML")
    (channel,) = inventory[0][0]
    return channel


def curve(channel, frequencies):
    return channel.response.get_evalresp_response_for_frequencies(frequencies, "DEF")


def codes(report):
    return {finding.code for finding in report.findings}
