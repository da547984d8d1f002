"""After `calibration set`, each format is read by ObsPy, or else by its own layout and SciPy."""

import io
import math
import re
import zipfile
from functools import partial

import numpy as np
import obspy
import pytest
from obspy.io.sac.sacpz import attach_paz
from scipy import signal

import bdsresp
from bdsresp.formats.registry import FORMATS
from tests.samples import ID, NETWORK, channel_xml, insert_calibration, insert_response, xml
from tests.servers import run_sql

FACTOR, HZ = 2.5e-9, 2.0
OMEGA = 2 * math.pi * HZ
DATE, BEFORE, AFTER = "2022-03-01", "2022-02-28T23:59:59", "2022-03-01"


def by_obspy(content):
    (station,) = obspy.read_inventory(io.BytesIO(content))[0]
    (channel,) = station
    return abs(channel.response.get_evalresp_response_for_frequencies([HZ], "VEL")[0])


def of_roots(zeros, poles, scale):
    return abs(signal.freqs_zpk(zeros, poles, 1.0, [OMEGA])[1][0]) * scale


def of_taps(taps, rate):
    return abs(signal.freqz(taps, worN=[HZ], fs=rate)[1][0])


def of_table(rows):
    frequency, amplitude = np.log(np.array(rows, float)[:, :2]).T
    return math.exp(np.interp(math.log(HZ), frequency, amplitude))


def sac(content):
    trace = obspy.Trace()
    attach_paz(trace, io.StringIO(content.decode()))
    paz = trace.stats.paz
    return of_roots(paz.zeros, paz.poles, paz.gain) / OMEGA


def fap(content):
    return of_table([line.split() for line in content.decode().splitlines() if line[0] != "#"])


def idc(content):
    """Groups that multiply to 1 at calper, and calib in nm a count."""
    text = content.decode()
    value = 1e9 / float(re.search(r"calib: (\S+)", text)[1]) / OMEGA
    for kind, body in re.findall(r"(?m)^theoretical.* (paz|fir|fap)\b.*\n([-+.\deE\s]+)", text):
        rows = [[float(word) for word in line.split()] for line in body.splitlines()]
        if kind == "fap":
            value *= of_table(rows[1:])
            continue
        (first,), (count,), *rest = rows
        one, other = rest[: int(count)], rest[int(count) + 1 :]
        if kind == "fir":
            value *= of_taps([row[0] for row in one], first)
        else:
            poles, zeros = ([complex(*row[:2]) for row in part] for part in (one, other))
            value *= of_roots(zeros, poles, first)
    return value


def ims(content):
    """Stages that multiply to counts a nanometre, which CAL2's calib repeats."""
    text = re.sub(r"(?m)^ \(.*\n", "", content.decode())
    value, rate = 1.0, None
    for head, body in re.findall(r"(?m)^((?:PAZ|DIG|FIR|FAP|GEN)2.*)\n((?: .*\n)*)", text):
        rows = [[float(word) for word in line.split()] for line in body.splitlines()]
        if head.startswith("PAZ2"):
            roots, poles = [complex(*row) for row in rows], int(head[40:43])
            value *= of_roots(roots[poles:], roots[:poles], float(head[10:25]))
        elif head.startswith("DIG2"):
            value, rate = value * float(head.split()[2]), float(head.split()[3])
        elif head.startswith("FIR2"):
            _, _, gain, _, _, symmetry, _ = head.split()[:7]
            taps = [tap for row in rows for tap in row]
            taps += {"A": [], "B": taps[-2::-1], "C": taps[::-1]}[symmetry]
            value *= float(gain) * of_taps(taps, rate)
        else:
            value *= of_table(rows)
    return value * 1e9 / OMEGA


def css(content):
    """The instrument's file, which must agree with its ncalib."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    row = archive.read("inventory.instrument").decode()
    response = archive.read(f"{row[117:181].strip()}/{row[182:214].strip()}")
    return idc(re.sub(rb"calib: \S+", f"calib: {row[83:99].strip()}".encode(), response))


def fdsn_text(content):
    """The sensitivity alone, which is stated at HZ only once the new factor is set."""
    (channel,) = obspy.read_inventory(io.BytesIO(content), format="STATIONTXT")[0][0]
    total = channel.response.instrument_sensitivity
    return total.value / (OMEGA if total.input_units == "m" else 1)


def judge(name):
    if name in ("CSS", "FDSN-TEXT"):
        return css if name == "CSS" else fdsn_text
    if name.startswith("IMS"):
        return ims
    if "IDC" in name:
        return idc
    return {"RESPONSE-SAC-POLEZERO": sac, "RESPONSE-RAW-FAP": fap}.get(name, by_obspy)


@pytest.fixture(scope="module", params=["imported", "legacy"])
def recalibrated(request, tmp_path_factory):
    """A store, its channel, and each export from before the new factor was set."""
    path = str(tmp_path_factory.mktemp("scale") / "store.db")
    with bdsresp.connect(path) as store:
        store.import_files(NETWORK)
        id = "XX.ALPHA.00.BHE"
        if request.param == "legacy":
            id, sql = ID, partial(run_sql, path)
            insert_response(sql, startTime="2010-01-01")
            insert_calibration(sql, 1e-9, startTime="2010-01-01")
        formats = [each.name for each in FORMATS if each.writable]
        old = {name: store.export(id, format=name, at=BEFORE).content for name in formats}
        store.set_calibration(id, factor=FACTOR, frequency=HZ, units="m/s", start=DATE)
        yield store, id, old


@pytest.mark.parametrize("name", [each.name for each in FORMATS if each.writable])
def test_every_format_has_the_new_scale_from_the_date_and_the_old_before(recalibrated, name):
    store, id, old = recalibrated
    amplitude = judge(name)
    before, after = (store.export(id, format=name, at=at).content for at in (BEFORE, AFTER))
    assert amplitude(after) == pytest.approx(1 / FACTOR, rel=2e-5)
    assert amplitude(before) == amplitude(old[name])
    assert amplitude(before) != pytest.approx(1 / FACTOR, rel=0.1)


@pytest.mark.parametrize("way", ["to_obspy", "inventory"])
def test_obspy_removes_the_response_of_each_side_of_the_date(sqlite_store, way):
    store = sqlite_store
    store.import_files(xml(channel_xml()))
    store.set_calibration(ID, factor=4e-6, start=DATE)
    for day, factor in (("2021-01-01", 1e-5), ("2023-01-01", 4e-6)):
        counts = 1000 * np.sin(2 * np.pi * np.arange(8000) / 40)
        codes = {"network": "XX", "station": "STA", "channel": "BHZ"}
        trace = obspy.Trace(counts, codes | {"sampling_rate": 40, "starttime": day})
        if way == "to_obspy":
            trace.stats.response = store.response(ID, at=day).to_obspy()
        inventory = store.inventory(ID) if way == "inventory" else None
        trace.remove_response(inventory, "VEL", pre_filt=(0.1, 0.2, 10, 15))
        size = math.sqrt(2) * trace.data[2000:6000].std()
        assert size == pytest.approx(1000 * factor, rel=1e-4)
