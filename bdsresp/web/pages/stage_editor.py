"""The form that changes, adds or deletes a stage."""

from collections.abc import Iterable

from bdsresp.formats import pasted
from bdsresp.model.channel import Channel, Stage
from bdsresp.model.errors import NotFoundError
from bdsresp.model.filters import Coefficients, Filter, PoleZero, Polynomial, Table
from bdsresp.store.edits.report import EditReport
from bdsresp.store.store import Store
from bdsresp.transfer.stored import to_chain
from bdsresp.web.pages.edit_forms import Editor, Values, given, period, when
from bdsresp.web.pages.forms import Field, as_number, as_whole
from bdsresp.web.pages.template_filters import exact

_EMPTY: dict[str, Filter | None] = {
    "roots": PoleZero(),
    "coefficients": Coefficients(),
    "table": Table([], [], []),  # type: ignore[arg-type]
    "polynomial": Polynomial([]),  # type: ignore[arg-type]
    "gain": None,
}
_DOMAINS = {"A": "Analogue, rad/s", "B": "Analogue, Hz", "D": "Digital, z"}
_SAMPLING = (
    ("sample_rate", "Input rate (Hz)", as_number),
    ("decimation", "Decimation", as_whole),
    ("delay", "Delay (s)", as_number),
    ("correction", "Correction (s)", as_number),
    ("offset", "Offset (samples)", as_whole),
)


def stage(channel: Channel, number: int, way: str) -> Editor:
    """`channel` is in stored form, so the form shows nothing derived. Number 0 adds a stage."""
    id, at, chain = channel.id, channel.epoch.start, to_chain(channel)[0]
    old = next((each for each in chain if each.number == number), None)
    if number and not old:
        raise NotFoundError(f"there is no stage {number}", channel.place())
    hint = "Otherwise the calibration stays in force"
    label = "Recompute the sensitivity from the stages"
    common = [*period(), Field("recompute", label, bool, kind="check", hint=hint)]
    if old:
        ways = {"change": "Change", "delete": "Delete"}
        way = way if way in ways else "change"
        own = [] if way == "delete" else _fields(old)
    else:
        ways = {name: name.capitalize() for name in _EMPTY}
        way = way if way in ways else "roots"
        own = _fields(Stage(number, _EMPTY[way]))
        hint = "A stage of that number moves down"
        next_number = str(chain[-1].number + 1 if chain else 1)
        common.insert(
            0, Field("number", "Number", as_whole, next_number, "wide", hint, required=True)
        )

    def apply(store: Store, values: Values, changed: Values, options: Values) -> EditReport:
        options |= when(values, at) | {"recompute": values["recompute"]}
        if way == "delete":
            return store.delete_stage(id, number, **options)
        new = given(own, changed, required=not (old and values["recompute"]))
        if not old and "domain" in values:
            new["domain"] = values["domain"]
        return store.set_stage(id, values.get("number", number), insert=not old, **new, **options)

    note = "Take the stage out of the chain. The others keep their numbers." * (way == "delete")
    title = f"Stage {number}" if old else "New stage"
    return Editor(title, [*own, *common], apply, ways, way, note)


def _fields(stage: Stage) -> list[Field]:
    sampled = stage.is_sampled or stage.filter is None
    return [
        Field("gain", "Gain", as_number, exact(stage.gain)),
        Field("gain_frequency", "Gain at (Hz)", as_number, exact(stage.gain_frequency)),
        Field("input_units", "Input units", text=stage.input_units),
        Field("output_units", "Output units", text=stage.output_units),
        *_shape(stage.filter),
        *(
            Field(name, label, read, exact(getattr(stage, name)))
            for name, label, read in _SAMPLING
            if sampled or (name == "sample_rate" and isinstance(stage.filter, PoleZero))
        ),
        Field("name", "Name", text=stage.name),
        Field("description", "Description", text=stage.description, kind="lines"),
    ]


def _shape(shape: Filter | None) -> list[Field]:
    if isinstance(shape, PoleZero):
        hint = "Paste -4.44+4.44j, -4.44 ± 4.44i, two columns or RESP lines"
        at = exact(shape.normalisation_frequency)
        return [
            Field("poles", "Poles", pasted.roots, _roots(shape.poles.tolist()), "lines", hint),
            Field("zeros", "Zeros", pasted.roots, _roots(shape.zeros.tolist()), "lines"),
            Field("a0", "A0", as_number, exact(shape.a0), hint="Left alone, it follows the roots"),
            Field("normalisation_frequency", "A0 at (Hz)", as_number, at),
            Field("domain", "Domain", text=shape.domain, choices=_DOMAINS),
        ]
    if isinstance(shape, Coefficients):
        b, a = (_lines(each.tolist()) for each in (shape.b, shape.a))
        return [
            Field("numerator", "Numerator", pasted.numbers, b, "lines", "Every tap, in order"),
            Field(
                "denominator", "Denominator", pasted.numbers, a, "lines", "None for a FIR filter"
            ),
            Field("domain", "Domain", text=shape.domain, choices=_DOMAINS),
        ]
    if isinstance(shape, Table):
        columns = (each.tolist() for each in (shape.frequency, shape.amplitude, shape.phase))
        rows = "\n".join("  ".join(map(exact, row)) for row in zip(*columns, strict=True))
        return [Field("table", "Frequency (Hz), amplitude, phase (°)", pasted.table, rows, "lines")]
    if isinstance(shape, Polynomial):
        label, terms = "Coefficients, from the constant up", _lines(shape.coefficients.tolist())
        return [Field("polynomial", label, pasted.numbers, terms, "lines")]
    return []


def _lines(values: Iterable[float]) -> str:
    return "\n".join(map(exact, values))


def _roots(roots: Iterable[complex]) -> str:
    return "\n".join(
        exact(root.real) + (f"{'+' * (root.imag > 0)}{exact(root.imag)}j" if root.imag else "")
        for root in roots
    )
