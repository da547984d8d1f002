"""An evaluated response as JSON, for `eval --json` and the HTTP API alike."""

import numpy as np
from numpy.typing import ArrayLike

from bdsresp.store.query.response import Response, resolved_of
from bdsresp.store.query.serialise import Json, identity_json


def spectrum_json(response: Response, frequencies: ArrayLike, units: str) -> Json:
    values = response.evaluate(frequencies, units)
    top, rate = float(np.max(frequencies)), response.sample_rate
    if rate and top > rate / 2 * (1 + 1e-9):
        message = f"the frequencies reach {top:g} Hz, and Nyquist is {rate / 2:g} Hz"
        response.findings.warning(
            "above-nyquist", message, advice="the data hold no frequencies above Nyquist"
        )
    given, output = response.units(units)
    return {
        **identity_json(response.id, resolved_of(response).epoch),
        "input_units": given,
        "output_units": output,
        "frequency": np.asarray(frequencies, dtype=float).tolist(),
        "amplitude": np.abs(values).tolist(),
        "phase": (np.angle(values, deg=True) + 0.0).tolist(),
        "findings": [finding.as_json() for finding in response.findings],
    }
