import pytest

from tests.samples import EXAMPLES


@pytest.fixture(autouse=True)
def _the_example_library(monkeypatch):
    monkeypatch.setenv("BDSRESP_LIBRARY", str(EXAMPLES / "library"))
