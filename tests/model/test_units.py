import pytest

from bdsresp.model.units import is_counts, same_unit, unit

SPELLINGS = {
    ("m", 1, 0): ["M", "meter", "Metres"],
    ("m", 1e-9, 0): ["NM", "nanometers"],
    ("m", 1e-6, 0): ["um", "microns", "micrometre"],
    ("m/s", 1, 1): ["M/S", "m/sec", "meters per second", " m / s ", "m s-1", "m.s^-1", "m*s**-1"],
    ("m/s", 1e-6, 1): ["um/s", "µm/s", "UM/SEC"],
    ("m/s^2", 1, 2): [
        "M/S**2",
        "M/S/S",
        "m/s^2",
        "m/s2",
        "m/s²",
        "M/(S**2)",
        "m s-2",
        "meters per second squared",
    ],
    ("m/s^2", 1e-9, 2): ["NM/SEC**2", "nm/sec/sec"],
    ("m/s^2", 1e-2, 2): ["Gal", "CM/S**2"],
    ("Pa", 1, None): ["PA", "PASCALS", "N/m^2"],
    ("Pa", 100, None): ["hPa", "HPA", "mbar", "MILLIBARS"],
    ("Pa", 1e-3, None): ["mPa"],
    ("Pa", 1e6, None): ["MPa"],
    ("s", 1e-6, None): ["USEC", "us"],
    ("rad/s", 1, None): ["RAD/SEC", "radians per second"],
}


@pytest.mark.parametrize(
    ("name", "expected"), [(name, key) for key, names in SPELLINGS.items() for name in names]
)
def test_a_spelling_gives_its_si_unit_its_size_and_its_order(name, expected):
    found = unit(name)
    assert (found.base, found.scale, found.order) == expected
    assert unit(found.name) == unit(found.seed_name) == found


def test_counts_are_one_unit_however_they_are_spelt():
    assert all(map(is_counts, ["count", "COUNTS", "counts", "Digital Counts"]))
    assert same_unit("count", "COUNTS")
    assert not is_counts("V")


def test_an_unknown_name_is_a_unit_of_its_own():
    assert unit("Furlongs")[:4] == ("Furlongs", "Furlongs", 1, None)
    assert same_unit("Furlongs", "FURLONGS")
    assert not same_unit("m/s", "nm/s")
