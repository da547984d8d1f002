"""Small chains to test with, and two ways to evaluate them that are not ours."""

import warnings

import numpy as np
from obspy.core.inventory import response as obspy_response

from bdsresp.model.channel import Channel, Stage
from bdsresp.model.filters import Coefficients, PoleZero
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import Epoch

TAU = 2 * np.pi
BAND = np.geomspace(0.002, 8, 41)
ID = ChannelId("XX", "TEST", "00", "BHZ")
EPOCH = Epoch.of("2020-01-01", "2021-06-01")
STS1_POLES = [-0.01234 + 0.01234j, -0.01234 - 0.01234j, -39.18 + 49.12j, -39.18 - 49.12j]


def ratio(poles, zeros, s):
    s = np.asarray(s)
    return np.polyval(np.atleast_1d(np.poly(zeros)), s) / np.polyval(
        np.atleast_1d(np.poly(poles)), s
    )


def laplace(poles, zeros, frequency):
    return ratio(poles, zeros, 1j * TAU * np.asarray(frequency))


def sts1(gain=2296.0, units="m/s", a0=3948.58):
    return Stage(1, PoleZero(STS1_POLES, [0, 0], "A", a0, 0.02), gain, 0.02, units, "V")


def digitiser(number=2, gain=419430.0, rate=20.0):
    return Stage(number, Coefficients(), gain, 0.0, "V", "count", sample_rate=rate, decimation=1)


def digital(filter, number=3, gain=1.0, at=0.0, rate=20.0, decimation=1, **more):
    return Stage(
        number, filter, gain, at, "count", "count", sample_rate=rate, decimation=decimation, **more
    )


def channel_of(*stages, total=None, at=0.02, rate=20.0, **more):
    """With `total`, a stated sensitivity at `at`."""
    units = stages[0].input_units, stages[-1].output_units
    overall = None if total is None else Stage(0, None, total, at, *units)
    return Channel(more.pop("id", ID), EPOCH, stages, overall, sample_rate=rate, **more)


def furi(*later, gain=2296.0, units="m/s", total=9.63e8):
    """IU FURI BHE, as the IRIS note on RESP files gives it."""
    return channel_of(sts1(gain, units), digitiser(), *later, total=total)


def furi_response(frequency):
    return 3948.58 * 2296 * 419430 * laplace(STS1_POLES, [0, 0], frequency)


def evalresp(channel, frequency, output="DEF"):
    """ObsPy's evaluation of the same stages."""
    total = channel.overall
    response = obspy_response.Response(
        instrument_sensitivity=obspy_response.InstrumentSensitivity(
            total.gain, total.gain_frequency, channel.input_units, channel.output_units
        ),
        response_stages=[_obspy_stage(n, s) for n, s in enumerate(channel.stages, 1)],
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return response.get_evalresp_response_for_frequencies(
            np.array(frequency, float), output, hide_sensitivity_mismatch_warning=True
        )


def _obspy_stage(number, stage):
    common = (number, stage.gain, stage.gain_frequency, stage.input_units, stage.output_units)
    sampling = {}
    if stage.sample_rate:
        sampling = {
            "decimation_input_sample_rate": stage.sample_rate,
            "decimation_factor": stage.decimation,
            "decimation_offset": 0,
            "decimation_delay": stage.delay,
            "decimation_correction": stage.correction,
        }
    match stage.filter:
        case PoleZero() as roots:
            kind = {
                "A": "LAPLACE (RADIANS/SECOND)",
                "B": "LAPLACE (HERTZ)",
                "D": "DIGITAL (Z-TRANSFORM)",
            }[roots.domain]
            listed = (list(roots.zeros), list(roots.poles))
            return obspy_response.PolesZerosResponseStage(
                *common, kind, roots.normalisation_frequency, *listed, roots.a0, **sampling
            )
        case Coefficients() as taps if taps.is_fir and len(taps.b):
            symmetry = {"A": "NONE", "B": "ODD", "C": "EVEN"}[taps.symmetry]
            return obspy_response.FIRResponseStage(
                *common, symmetry, coefficients=list(taps.listed), **sampling
            )
        case Coefficients() as taps:
            return obspy_response.CoefficientsTypeResponseStage(
                *common, "DIGITAL", numerator=list(taps.b), denominator=list(taps.a), **sampling
            )
    return obspy_response.ResponseStage(*common, **sampling)
