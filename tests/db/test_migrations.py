import os
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from alembic.script import ScriptDirectory
from sqlalchemy import event, inspect

import bdsresp
from bdsresp.db import schema
from bdsresp.store.store import context_of
from tests import servers
from tests.samples import ID, insert_response

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.filterwarnings("ignore:Skipped unsupported reflection")


def described(url):
    engine = servers.engine_for(url)
    found = inspect(engine)
    tables = {
        name: (
            {
                c["name"]: (str(c["type"]), c["nullable"], c["default"], c.get("autoincrement"))
                for c in found.get_columns(name)
            },
            found.get_pk_constraint(name)["constrained_columns"],
            sorted((i["name"], i["column_names"]) for i in found.get_indexes(name)),
            sorted((u["name"], u["column_names"]) for u in found.get_unique_constraints(name)),
            found.get_table_options(name),
        )
        for name in found.get_table_names()
        if name != "alembic_version"
    }
    engine.dispose()
    triggers = "SELECT sql FROM sqlite_master WHERE type = 'trigger' OR name LIKE '%era'"
    return tables, [] if "://" in url else sorted(servers.run_sql(url, triggers))


def alembic_upgrade(url):
    command = [sys.executable, "-m", "alembic", "upgrade", "head"]
    environment = os.environ | {"BDSRESP_DB": url}
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)


def test_the_listed_revisions_are_those_of_the_migrations():
    revisions = ScriptDirectory(str(schema.migrations_folder())).walk_revisions()
    assert tuple(each.revision for each in revisions)[::-1] == schema.REVISIONS


def test_alembic_builds_the_schema_that_the_models_do(url, request, tmp_path):
    other = str(tmp_path / "other.db")
    if "://" in url:
        context = servers.new_database(request.getfixturevalue("server"))
        other = context.__enter__()
        request.addfinalizer(lambda: context.__exit__(None, None, None))
        servers.run_sql(
            request.getfixturevalue("server"), f"CREATE DATABASE {other.split('/')[-1]}"
        )
    assert alembic_upgrade(other).returncode == 0
    with bdsresp.connect(url) as store:
        assert (store.init(), store.init()) == (True, False)
    assert described(other) == described(url)


def test_an_older_schema_asks_for_an_upgrade_which_keeps_its_rows(store, url, sql, request):
    if "://" in url:
        servers.run_sql(request.getfixturevalue("server"), f"CREATE DATABASE {url.split('/')[-1]}")
    with context_of(store).database.connection() as connection:
        schema.upgrade(connection, "", schema.REVISIONS[0])
    insert_response(sql)
    with pytest.raises(bdsresp.DatabaseError, match="db upgrade"):
        store.epochs()
    assert store.upgrade() == (schema.REVISIONS[0], schema.REVISIONS[-1])
    assert [str(each.id) for each in store.epochs()] == [ID]


def test_tables_that_are_not_ours_are_left_alone(sqlite_store, sqlite_url):
    servers.run_sql(sqlite_url, "CREATE TABLE Responses (id INTEGER)")
    with pytest.raises(bdsresp.DatabaseError, match="db adopt"):
        sqlite_store.init()
    assert servers.run_sql(sqlite_url, "SELECT name FROM sqlite_master") == [("Responses",)]


class KilledError(Exception):
    pass


@contextmanager
def killed_after(store, wanted):
    """Stop the store just after the first statement that `wanted` accepts."""

    def kill(connection, cursor, statement, *_):
        if wanted(statement.strip()):
            raise KilledError

    engine = context_of(store).database.engine
    event.listen(engine, "after_cursor_execute", kill)
    try:
        yield
    finally:
        event.remove(engine, "after_cursor_execute", kill)


@pytest.fixture
def exact_schema(server):
    with servers.new_database(server) as url, bdsresp.connect(url) as store:
        store.init()
        return described(url)


def test_an_upgrade_killed_after_every_step_ends_with_the_exact_schema(server, exact_schema):
    steps = []

    def is_new_step(statement):
        is_new = statement.startswith(("CREATE", "ALTER", "DROP")) and statement not in steps
        steps.extend([statement] * is_new)
        return is_new

    with servers.empty_database(server) as url, bdsresp.connect(url) as store:
        versions = None
        while versions is None:
            with suppress(KilledError), killed_after(store, is_new_step):
                versions = store.upgrade()
        assert len(steps) > 25
        assert (versions[1], described(url)) == (schema.REVISIONS[-1], exact_schema)


@pytest.mark.parametrize(
    ("first", "last_step", "second"),
    [
        ("init", "CREATE TABLE `Channels`", "init"),
        ("init", "ALTER TABLE `Responses`", "upgrade"),
        ("upgrade", "CREATE TABLE `Stations`", "init"),
    ],
)
def test_either_command_finishes_what_the_other_began(
    server, exact_schema, first, last_step, second
):
    with servers.empty_database(server) as url, bdsresp.connect(url) as store:
        with pytest.raises(KilledError), killed_after(store, lambda s: s.startswith(last_step)):
            getattr(store, first)()
        getattr(store, second)()
        assert described(url) == exact_schema


def test_an_upgrade_adds_an_index_that_is_missing(mysql_url, exact_schema):
    with bdsresp.connect(mysql_url) as store:
        store.init()
        servers.run_sql(mysql_url, "DROP INDEX Changes_time ON Changes")
        store.upgrade()
    assert described(mysql_url) == exact_schema


@pytest.mark.parametrize("stamp", [None, "", "0003"])
def test_no_route_touches_an_existing_bds(server, stamp):
    """1.0.0's `alembic upgrade` left an empty version table there, and its `db init` filled it."""
    with servers.empty_database(server) as url, bdsresp.connect(url) as store:
        servers.run_script(url, (ROOT / "sql/bds-2013.sql").read_text())
        if stamp is not None:
            servers.run_sql(url, "CREATE TABLE alembic_version (version_num VARCHAR(32))")
        if stamp:
            servers.run_sql(url, f"INSERT INTO alembic_version VALUES ('{stamp}')")
        before = described(url), servers.run_sql(url, "SHOW TABLES")
        if stamp is None:
            assert "db adopt" in alembic_upgrade(url).stdout
        for route in [store.upgrade] if stamp else [store.upgrade, store.init]:
            with pytest.raises(bdsresp.DatabaseError, match="db adopt"):
                route()
        assert (described(url), servers.run_sql(url, "SHOW TABLES")) == before
