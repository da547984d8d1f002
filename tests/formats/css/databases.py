"""Small databases, laid out with the published format strings of CSS 3.0 and Antelope."""

import math
from pathlib import Path

OPEN, LDDATE = 9999999999.999, "20200101 12:00:00"
T2020, T2021, T2022 = 1577836800, 1609459200, 1640995200

# A geophone of 1 Hz and damping 0.7, for velocity.
POLE = 2 * math.pi * complex(-0.7, math.sqrt(0.51))
PAZ = f"""theoretical 1 seismometer paz test
1.0
2
{POLE.real} {POLE.imag} 0 0
{POLE.real} {-POLE.imag} 0 0
2
0 0 0 0
0 0 0 0
"""
FIR = "theoretical 1 lowpass fir test\n1000 2 1\n3\n0.25 0\n0.5 0\n0.25 0\n0\n"


def geophone(frequency):
    s = 2j * math.pi * frequency
    return s * s / ((s - POLE) * (s - POLE.conjugate()))


def site(sta="ABC", on=2020001, off=-1, lat=55.3284, name="Vault one", array=("-", "-", 0, 0), w=9):
    kind, ref, north, east = array
    return (
        f"{sta:<6} {on:8d} {off:8d} {lat:{w}.4f} {-3.1394:{w}.4f} {0.308:9.4f} {name:<50} "
        f"{kind:<4} {ref:<6} {north:9.4f} {east:9.4f} {LDDATE}"
    )


def sitechan(sta="ABC", chan="BHZ", on=2020001, off=-1, id=1, depth=0.03, hang=-1, vang=0):
    return (
        f"{sta:<6} {chan:<8} {on:8d} {id:8d} {off:8d} {'n':<4} {depth:9.4f} {hang:6.1f} "
        f"{vang:6.1f} {'in the pit':<50} {LDDATE}"
    )


def sensor(sta="ABC", chan="BHZ", start=T2020, end=OPEN, inid=1, id=1, ratio=1, shift=0, w=6):
    return (
        f"{sta:<6} {chan:<8} {start:17.5f} {end:17.5f} {inid:8d} {id:8d} {2020001:8d} "
        f"{ratio:16.6f} {-1:16.6f} {shift:{w}.2f} y {LDDATE}"
    )


def instrument(inid=1, ncalib=0.25, ncalper=0.5, rsptype="paz", dir="response", dfile="geophone"):
    return (
        f"{inid:8d} {'Geophone and logger':<50} {'GS-13':<6} s d {40:11.7f} {ncalib:16.8E} "
        f"{ncalper:16.6f} {dir:<64} {dfile:<32} {rsptype:<6} {LDDATE}"
    )


def calibration(start=T2020, end=OPEN, calib=2.0, calper=-1, fc=5, units="nm/s"):
    return (
        f"{'ABC':<6} {'BHZ':<8} {start:17.5f} {end:17.5f} {'-':<50} {'gs13':<32} {'q330':<32} "
        f"{40:11.7f} - {'-':<16} {'-':<16} {'-':<4} {-1:8d} {calib:16.9g} {calper:16.6f} "
        f"{fc:11.6f} {units:<12} {LDDATE}"
    )


def stage(number, gain, units=("-", "-"), kind="-", serial="-", factor=-1, dfile="-"):
    return (
        f"{'ABC':<6} {'BHZ':<8} {T2020:17.5f} {OPEN:17.5f} {number:8d} {serial:<16} {gain:10.5g} "
        f"{units[0]:<16} {units[1]:<16} {0:10.6f} {kind:<20} {0:8d} {factor:8d} {-1:11.7f} "
        f"{0:11.7f} {'response':<64} {dfile:<32} {LDDATE}"
    )


STAGES = [
    stage(1, 1e-6, ("nm/s", "V"), "sensor", "S-17", dfile="geophone"),
    stage(2, 5e5, ("V", "counts"), "digitizer", "D-4"),
    stage(3, 1, kind="FIR_decimator", factor=2, dfile="fir"),
]


def snetsta(network="NN", fsta="ABC", sta="ABC"):
    return f"{network:<8} {fsta:<6} {sta:<6} {LDDATE}"


def schanloc(fchan="BHZ", loc="10", chan="BHZ"):
    return f"{'ABC':<6} {fchan:<8} {loc:<8} {chan:<8} {LDDATE}"


def database(folder, name="db.{}", **tables):
    """Write a database of one channel, with `tables` in place of its own, and return the folder."""
    folder = Path(folder)
    (folder / "response").mkdir(parents=True, exist_ok=True)
    usual = {"site": [site()], "sitechan": [sitechan()], "sensor": [sensor()]}
    tables = usual | {"instrument": [instrument()]} | tables
    for table, rows in tables.items():
        (folder / name.format(table)).write_text("".join(row + "\n" for row in rows))
    (folder / "response" / "geophone").write_text(PAZ)
    if "stage" in tables:
        (folder / "response" / "fir").write_text(FIR)
    return folder
