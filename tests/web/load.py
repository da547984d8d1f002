"""Clients that read while a network is imported again and again, each time with another gain.

An answer is mixed unless all its channels and stages are there, and are of one import. The
gain is a pole too: a new calibration would rescale old stages, and so hide a mixture of gains.
"""

import http.client
import itertools
import json
import re
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

from tests.samples import channel_xml, document, network_xml, station_xml

STATIONS = 10
CHANNELS = ("BHE", "BHN", "BHZ")
_QUERY = "/fdsnws/station/1/query"


@dataclass
class Outcome:
    seconds: float = 0
    imports: int = 0
    latencies: list = field(default_factory=list)
    errors: list = field(default_factory=list)
    mixed: list = field(default_factory=list)
    gains_seen: set = field(default_factory=set)


def network(gain):
    channels = [channel_xml(gain=gain, code=code, poles=[complex(-gain)]) for code in CHANNELS]
    stations = (station_xml(*channels, code=f"S{number}") for number in range(STATIONS))
    return document(network_xml(*stations))[1]


def _of_xml(text):
    totals = re.findall(r"<InstrumentSensitivity>\s*<Value>([^<]+)", text)
    poles = re.findall(r"<Pole\b[^>]*>\s*<Real>-([^<]+)", text)
    return [float(each) / 1000 for each in totals] + [float(each) for each in poles]


def _of_text(text):
    return [float(line.split("|")[11]) / 1000 for line in text.splitlines()[1:]]


def _of_json(text):
    found = json.loads(text)
    total, calibration = found["total"]["gain"], 1 / found["calibration"]["factor"]
    return [-found["stages"][0]["filter"]["poles"][0][0], total / 1000, calibration / 1000]


def _of_sacpz(text):
    pole, total = (
        re.search(each, text)[1] for each in (r"POLES\s+1\s+-(\S+)", r"SENSITIVITY *: (\S+)")
    )
    return [float(pole), float(total) / 1000]


# A path, the reader of the gains in its answer, and how many there must be.
_REQUESTS = (
    (f"{_QUERY}?level=response&sta=S{{}}", _of_xml, 2 * len(CHANNELS)),
    (f"{_QUERY}?level=channel&format=text", _of_text, STATIONS * len(CHANNELS)),
    ("/api/v1/channels/XX.S{}..BHZ/response", _of_json, 3),
    ("/irisws/sacpz/1/query?net=XX&sta=S{}&loc=--&cha=BHZ", _of_sacpz, 2),
)


def read_during_imports(service, *, clients, seconds=0, imports=0):
    """Goes on for at least `seconds`, and for at least that many imports."""
    outcome, done = Outcome(), threading.Event()

    def upload(gain):
        path, content = "/api/v1/imports?replace=true", network(gain)
        answer = service.client("admin").post(path, content=content, headers={"If-Match": "*"})
        if answer.status_code != 200:
            outcome.errors.append(answer.text)

    def read(first):
        # Lighter than httpx, since the clients share the machine with the server.
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
        for turn in itertools.count(first):
            if done.is_set():
                return connection.close()
            path, gains_in, count = _REQUESTS[turn % len(_REQUESTS)]
            began = time.perf_counter()
            connection.request("GET", path.format(turn // len(_REQUESTS) % STATIONS))
            answer = connection.getresponse()
            text = answer.read().decode()
            outcome.latencies.append(time.perf_counter() - began)
            if answer.status != 200:
                outcome.errors.append(text)
                continue
            gains = Counter(round(each, 6) for each in gains_in(text))
            outcome.gains_seen.update(gains)
            if list(gains.values()) != [count]:
                outcome.mixed.append((path, gains))
        return None

    port = service.client().base_url.port
    upload(100)
    began = time.perf_counter()
    with ThreadPoolExecutor(clients) as pool:
        readers = [pool.submit(read, number) for number in range(clients)]
        try:
            while outcome.imports < imports or time.perf_counter() - began < seconds:
                outcome.imports += 1
                upload(100 + outcome.imports)
        finally:
            done.set()
        for reader in readers:
            reader.result()
    outcome.seconds = time.perf_counter() - began
    return outcome
