"""Messages and channels of our own making, and responses worked without the package."""

from pathlib import Path

import numpy as np

from bdsresp.model.channel import Channel, Site, Stage
from bdsresp.model.filters import Coefficients, PoleZero
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import Epoch
from tests.pipeline import resolved

EXAMPLE = Path(__file__).parents[3] / "examples" / "XX.IMS1.00.BHZ.ims"

# A geophone of 1 Hz and 100 V per m/s, an amplifier, a digitiser and three digital filters.
MESSAGE = """\
BEGIN IMS2.0
MSG_TYPE DATA
MSG_ID 17 TEST
DATA_TYPE RESPONSE IMS2.0
CAL2 ABC   SHZ 01   GS-13   4.04800000e-01   0.200    50.00000 2020/02/14 12:30 2021/03/01 00:00
 (network code: XX)
 (a remark that is long enough to be wrapped by a mail program at column 72, 3 times over)
PAZ2  1 V  1.00000000e-07                 2   3 1 Hz geophone
 -4.44288294e+00  4.44288294e+00
 -4.44288294e+00 -4.44288294e+00
  0.00000000e+00  0.00000000e+00
  0.00000000e+00  0.00000000e+00
  0.00000000e+00  0.00000000e+00
GEN2  2 V  2.00000000e+00   1.000                 0 amplifier
DIG2  3  4.00000000e+05   200.00000 24 bit
FIR2  4   1.00e+00    2    0.010 B    3 binomial
  6.25000000e-02  2.50000000e-01  3.75000000e-01
FIR2  5   1.00e+00    2    0.015 A    6 minimum phase
  5.00000000e-01  4.00000000e-01  1.50000000e-01 -4.00000000e-02 -2.00000000e-02
  1.00000000e-02
PAZ2  6 C  9.95000000e-01    1    0.000   1   1 offset removal
  9.90000000e-01  0.00000000e+00
  1.00000000e+00  0.00000000e+00
STOP
"""

FURI_POLES = [-0.01234 + 0.01234j, -0.01234 - 0.01234j, -39.18 + 49.12j, -39.18 - 49.12j]
COUNTS = {"input_units": "count", "output_units": "count"}


def message_shape(frequency):
    """Counts per nm, by the stages of MESSAGE."""
    s = 2j * np.pi * np.asarray(frequency)
    pole = -4.44288294 + 4.44288294j
    sensor = 1e-7 * s**3 / ((s - pole) * (s - pole.conjugate()))
    binomial = np.cos(np.pi * np.asarray(frequency) / 200) ** 4
    taps = np.polyval([0.01, -0.02, -0.04, 0.15, 0.4, 0.5], np.exp(-s / 100)) * np.exp(s * 0.015)
    z = np.exp(s / 50)
    return sensor * 2 * 4e5 * binomial * taps * 0.995 * (z - 1) / (z - 0.99)


def furi(*digital, gain=2296.0, total=9.63e8, **fields):
    """IU FURI from its published figures, resolved, with any more stages after its digitiser."""
    roots = PoleZero(FURI_POLES, [0, 0], "A", 3948.58, 0.02)
    rate = digital[0].sample_rate if digital else 20.0
    stages = (
        Stage(1, roots, gain, 0.02, "m/s", "V"),
        Stage(2, Coefficients(), 419430.0, 0.0, "V", "count", sample_rate=rate, decimation=1),
        *digital,
    )
    values = {
        "id": ChannelId("IU", "FURI", "00", "BHE"),
        "epoch": Epoch.of("1999,111"),
        "stages": stages,
        "overall": total and Stage(0, None, total, 0.02, "m/s", "count"),
        "sample_rate": 20.0,
        "site": Site(8.8952, 38.6798, 2570.0, 5.0, 90.0, 0.0, sensor="Streckeisen STS-1 VBB"),
    }
    return resolved(Channel(**values | fields))


def digital(filter, rate=20.0, decimation=1, number=3, **fields):
    return Stage(
        number, filter, 1.0, 0.02, sample_rate=rate, decimation=decimation, **COUNTS, **fields
    )
