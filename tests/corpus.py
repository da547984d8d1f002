"""Outside data, found through BDSRESP_CORPUS, BDSRESP_SAMPLES and BDSRESP_FAULTS."""

import os
from pathlib import Path

import pytest

SKIP_REASON = "BDSRESP_CORPUS does not name the corpus folder"
_ROOT = Path(os.environ["BDSRESP_CORPUS"]) if os.environ.get("BDSRESP_CORPUS") else None


def corpus_file(name):
    """The path of `name`, such as "sacpz/a.sacpz"; skips the test without a corpus."""
    if _ROOT is None or not _ROOT.is_dir():
        pytest.skip(SKIP_REASON)
    return _ROOT / name


def corpus_files(*folders, without=()):
    """Parameters for every file in `folders`, but for those whose names are in `without`."""
    if _ROOT is None or not _ROOT.is_dir():
        return [pytest.param(None, marks=pytest.mark.skip(reason=SKIP_REASON))]
    paths = sorted(path for folder in folders for path in (_ROOT / folder).iterdir())
    return [pytest.param(path, id=path.name) for path in paths if path.name not in without]


def sample_file(name):
    """Return the path of a sample database or library; skip the test without the samples."""
    return _under("BDSRESP_SAMPLES") / name


def fault_file(name):
    """Return the path of an input that once showed a fault; skip the test without the folder."""
    return _under("BDSRESP_FAULTS") / name


def _under(variable):
    folder = os.environ.get(variable)
    if not folder or not Path(folder).is_dir():
        pytest.skip(f"{variable} does not name a folder")
    return Path(folder)
