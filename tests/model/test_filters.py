import math

import pytest

from bdsresp.model.channel import Calibration, Channel, Stage
from bdsresp.model.errors import InputError, LimitError
from bdsresp.model.filters import Coefficients, PoleZero, Polynomial, Table
from bdsresp.model.identity import ChannelId


@pytest.mark.parametrize("bad", [math.nan, math.inf])
@pytest.mark.parametrize(
    "make",
    [
        lambda bad: PoleZero([complex(1, bad)]),
        lambda bad: PoleZero([1], pole_errors=[bad]),
        lambda bad: PoleZero(a0=bad),
        lambda bad: Coefficients([1], [bad]),
        lambda bad: Table([1], [1], [bad]),
        lambda bad: Polynomial([bad]),
        lambda bad: Stage(1, gain=bad),
        lambda bad: Calibration(bad, 1.0, "m"),
    ],
)
def test_nothing_holds_a_number_that_is_not_finite(make, bad):
    with pytest.raises(InputError, match="finite"):
        make(bad)


@pytest.mark.parametrize(
    ("symmetry", "taps"), [("A", [1, 2]), ("B", [1, 2, 1]), ("C", [1, 2, 2, 1])]
)
def test_listed_taps_are_expanded_and_come_back_as_listed(symmetry, taps):
    fir = Coefficients.from_listed([1, 2], symmetry)
    assert (list(fir.b), list(fir.listed)) == (taps, [1, 2])


def test_filters_compare_by_content_and_cannot_be_changed():
    roots = PoleZero([-1 + 2j], [0])
    assert len({roots, PoleZero((-1 + 2j,), [0.0], pole_errors=[0])}) == 1
    assert roots != PoleZero([0], [-1 + 2j])
    with pytest.raises(ValueError, match="read-only"):
        roots.poles[0] = 0


def test_columns_of_different_lengths_are_refused():
    with pytest.raises(InputError, match="differ in length"):
        Table([1, 2], [1], [0, 0])


def test_sizes_are_bounded():
    with pytest.raises(LimitError, match="1,000 poles"):
        PoleZero([-1] * 1001)
    with pytest.raises(LimitError, match="200 stages"):
        Channel(ChannelId(), stages=(Stage(1),) * 201)
