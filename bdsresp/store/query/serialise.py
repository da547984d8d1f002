"""The model as JSON, for `--json` and the HTTP API alike. A complex number is [real, imaginary]."""

from dataclasses import asdict
from typing import Any

from bdsresp.model.annotations import Annotations
from bdsresp.model.channel import Calibration, Site, Stage
from bdsresp.model.equipment import KINDS
from bdsresp.model.filters import Coefficients, Complexes, Filter, PoleZero, Table
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import Epoch

Json = dict[str, Any]

_STAGE_FIELDS = (
    *("number", "name", "kind", "description", "measured", "gain", "gain_frequency"),
    *("input_units", "output_units", "sample_rate", "decimation", "offset", "delay", "correction"),
)
_SITE_FIELDS = (
    *("latitude", "longitude", "elevation", "depth", "azimuth", "dip", "water_level"),
    *("sensor", "description"),
)


def identity_json(id: ChannelId, epoch: Epoch) -> Json:
    start, end = epoch.as_json()
    return {"id": id.label, **id._asdict(), "start": start, "end": end}


def calibration_json(calibration: Calibration) -> Json:
    return {name: getattr(calibration, name) for name in ("name", "factor", "frequency", "units")}


def site_json(site: Site) -> Json:
    return {
        **{name: getattr(site, name) for name in _SITE_FIELDS},
        **{f"{kind}_equipment": asdict(site.equipment(kind)) for kind in KINDS},
        **Annotations.of(site.extra).as_json(),
    }


def stage_json(stage: Stage) -> Json:
    return {
        **{name: getattr(stage, name) for name in _STAGE_FIELDS},
        "filter": stage.filter and filter_json(stage.filter),
        "derived": sorted(stage.derived),
    }


def filter_json(filter: Filter) -> Json:
    if isinstance(filter, PoleZero):
        return {
            "type": "PoleZero",
            "domain": filter.domain,
            "a0": filter.a0,
            "normalisation_frequency": filter.normalisation_frequency,
            "poles": _pairs(filter.poles),
            "zeros": _pairs(filter.zeros),
        }
    if isinstance(filter, Coefficients):
        return {
            "type": "FIR",
            "domain": filter.domain,
            "symmetry": filter.symmetry,
            "b": filter.b.tolist(),
            "a": filter.a.tolist(),
        }
    if isinstance(filter, Table):
        columns = ("frequency", "amplitude", "phase")
        return {"type": "FAP", **{name: getattr(filter, name).tolist() for name in columns}}
    return {"type": "Polynomial", "coefficients": filter.coefficients.tolist()}


def _pairs(roots: Complexes) -> list[list[float]]:
    return [[root.real, root.imag] for root in roots.tolist()]


def filter_size(stage: Stage) -> str:
    """Describe a filter's size, such as "2 zeros, 5 poles". It is empty for a gain alone."""
    filter = stage.filter
    if isinstance(filter, PoleZero):
        counts = {"zero": len(filter.zeros), "pole": len(filter.poles)}
    elif isinstance(filter, Coefficients):
        both = {"numerator": len(filter.b), "denominator": len(filter.a)}
        counts = {"tap": len(filter.b)} if filter.is_fir else both
    elif isinstance(filter, Table):
        counts = {"row": len(filter.frequency)}
    else:
        counts = {"term": len(filter.coefficients)} if filter else {}
    return ", ".join(f"{n} {noun}{'s' * (n != 1)}" for noun, n in counts.items() if n)
