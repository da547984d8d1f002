"""What messages call the store's arguments on a page: the labels of the forms' fields."""

# The labels that are not the argument's own words.
_LABELS = {
    "calibration_factor": "Factor",
    "calibration_frequency": "Factor at",
    "phase_units": "Phases in",
    "skip_bad": "Skip bad channels",
    "units": "Input units",
}


def field(name: str, value: str | bool | None) -> str:
    label = _LABELS.get(name, name.replace("_", " ").capitalize())
    return f"“{label}” {value}" if isinstance(value, str) else f"“{label}”"
