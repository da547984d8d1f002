import json
import os
from functools import partial
from typing import NamedTuple

import pytest

import bdsresp
from tests import servers

OUTSIDE_DATA = ("BDSRESP_CORPUS", "BDSRESP_SAMPLES", "BDSRESP_FAULTS")


def pytest_addoption(parser):
    parser.addoption(
        "--no-skips",
        action="store_true",
        help="fail a test that would be skipped, unless for outside data that no variable names",
    )


def pytest_configure(config):
    config.addinivalue_line("markers", "server: needs MySQL or MariaDB; set from its fixtures")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Let `-m server` choose the tests that are worth running again on another kind of server."""
    for item in items:
        parameters = item.callspec.params.values() if hasattr(item, "callspec") else ()
        on_mysql = any(isinstance(each, str) and each == "mysql" for each in parameters)
        if on_mysql or {"server", "new_server"} & set(item.fixturenames):
            item.add_marker("server")


def pytest_make_parametrize_id(val, argname):
    """Bytes can hold the time, as gzip's do, and parallel workers must name the tests alike."""
    return argname if isinstance(val, bytes) else None


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips") and not hasattr(report, "wasxfail"):
        reason = report.longrepr[-1]
        if not any(name in reason and not os.environ.get(name) for name in OUTSIDE_DATA):
            report.outcome, report.longrepr = "failed", f"--no-skips: {reason}"
    return report


@pytest.fixture(autouse=True)
def _no_database_of_the_user(monkeypatch):
    monkeypatch.delenv("BDSRESP_DB", raising=False)


@pytest.fixture(scope="session")
def server():
    with servers.any_server() as url:
        yield url


@pytest.fixture(scope="session")
def new_server():
    """Makes a server of the test's own, with the options given. Use it in a `with` block."""
    return servers.new_server


@pytest.fixture
def mysql_url(server):
    with servers.new_database(server) as url:
        yield url


@pytest.fixture
def sqlite_url(tmp_path):
    return str(tmp_path / "store.db")


@pytest.fixture(params=["sqlite", "mysql"])
def url(request):
    """A database that does not exist yet, once on each engine."""
    return request.getfixturevalue(f"{request.param}_url")


@pytest.fixture
def store(url):
    with bdsresp.connect(url, user="tester") as store:
        yield store


@pytest.fixture
def sqlite_store(sqlite_url):
    """For tests in which the engine plays no part."""
    with bdsresp.connect(sqlite_url, user="tester") as store:
        yield store


@pytest.fixture
def sql(url):
    """Plain SQL on the database of `store`."""
    return partial(servers.run_sql, url)


class Result(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(tmp_path, monkeypatch, capfd):
    """Run a command in an empty folder, so on ./bdsresp.db unless it is given --db."""
    from bdsresp.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capfd.readouterr()
        code = main([str(each) for each in arguments])
        return Result(code, *capfd.readouterr())

    return run
