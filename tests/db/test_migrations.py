import os
import subprocess
import sys
from pathlib import Path

import pytest
from alembic.script import ScriptDirectory
from sqlalchemy import inspect

import bdsresp
from bdsresp.db import schema
from bdsresp.store.store import context_of
from tests import servers
from tests.samples import ID, insert_response

ROOT = Path(__file__).parents[2]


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


def test_the_listed_revisions_are_those_of_the_migrations():
    revisions = ScriptDirectory(str(schema.migrations_folder())).walk_revisions()
    assert tuple(each.revision for each in revisions)[::-1] == schema.REVISIONS


@pytest.mark.filterwarnings("ignore:Skipped unsupported reflection")
def test_alembic_builds_the_schema_that_the_models_do(url, request, tmp_path):
    other = str(tmp_path / "other.db")
    if "://" in url:
        context = servers.new_database(request.getfixturevalue("server"))
        other = context.__enter__()
        request.addfinalizer(lambda: context.__exit__(None, None, None))
        servers.run_sql(
            request.getfixturevalue("server"), f"CREATE DATABASE {other.split('/')[-1]}"
        )
    command = [sys.executable, "-m", "alembic", "upgrade", "head"]
    subprocess.run(command, cwd=ROOT, env=os.environ | {"BDSRESP_DB": other}, check=True)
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
