"""Pyrocko, which needs another NumPy than ours and so runs in an interpreter of its own."""

import json
import os
import subprocess

import pytest

_SCRIPT = """
import json, logging, sys, warnings
logging.disable(logging.CRITICAL)
warnings.simplefilter("ignore")
from pyrocko.io import enhanced_sacpz, resp, stationxml

def stationxml_channels(path):
    root = stationxml.load_xml(filename=path)
    return sum(len(s.channel_list) for n in root.network_list for s in n.station_list)

def resp_channels(path):
    return len(list(resp.iload_filename(path)))

def sacpz_header(path):
    (one,) = enhanced_sacpz.iload_filename(path)
    return {"codes": one.codes, "start": one.tmin, "latitude": one.lat, "dip": one.dip}

for line in sys.stdin:
    function, path = json.loads(line)
    try:
        answer = {"value": globals()[function](path)}
    except Exception as error:
        answer = {"error": f"{type(error).__name__}: {error}"}
    print(json.dumps(answer), flush=True)
"""


class PyrockoError(Exception):
    pass


def running():
    """Yield a function that calls one of the script's on a file. For a fixture."""
    python = os.environ.get("BDSRESP_PYROCKO_PYTHON")
    if not python:
        pytest.skip("BDSRESP_PYROCKO_PYTHON is not set")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([python, "-c", _SCRIPT], **pipes) as process:

        def call(function, path):
            print(json.dumps([function, str(path)]), file=process.stdin, flush=True)
            answer = json.loads(process.stdout.readline())
            if "error" in answer:
                raise PyrockoError(answer["error"])
            return answer["value"]

        yield call
