"""Servers and accounts that are not set up in the usual way."""

import io
import uuid
from pathlib import Path

import pytest
from sqlalchemy import make_url

import bdsresp
from bdsresp.db import schema
from bdsresp.store.store import context_of
from tests import servers
from tests.samples import NETWORK, channel_xml, insert_response, xml

BDS = Path(__file__).parents[2] / "sql" / "bds-2013.sql"


@pytest.fixture(scope="module")
def odd_server(new_server):
    """Table names in lower case, as on Windows and some cloud services, and small packets."""
    options = ("--lower-case-table-names=1", "--max-allowed-packet=64K", *servers.QUICK)
    with new_server(*options) as server:
        yield server.url


@pytest.fixture
def account(server):
    """Make an account with a password, given as SQL, and rights on one database."""
    name = f"test_{uuid.uuid4().hex[:12]}"

    def make(url, password="'secret'", rights="ALL"):
        at = make_url(url)
        servers.run_sql(server, f"CREATE USER IF NOT EXISTS {name} IDENTIFIED BY {password}")
        servers.run_sql(server, f"GRANT {rights} ON {at.database}.* TO {name}")
        return at.set(username=name, password="secret")

    yield make
    servers.run_sql(server, f"DROP USER IF EXISTS {name}")


def connect(url):
    return bdsresp.connect(url.render_as_string(hide_password=False))


def test_an_older_schema_in_lower_case_is_backed_up_and_upgraded_whole(odd_server, sqlite_store):
    with servers.empty_database(odd_server) as url, bdsresp.connect(url) as store:
        with context_of(store).database.connection() as connection:
            schema.upgrade(connection, "", "0002")
        insert_response(lambda *arguments: servers.run_sql(url, *arguments))
        backup = io.BytesIO()
        rows = store.backup(backup).rows
        assert (rows["Responses"], len(rows)) == (1, 11)
        sqlite_store.restore(io.BytesIO(backup.getvalue()))
        store.upgrade()
        assert len(store.epochs()) == len(sqlite_store.epochs()) == 1


def test_an_existing_bds_in_lower_case_is_left_alone(odd_server):
    with servers.empty_database(odd_server) as url, bdsresp.connect(url) as store:
        servers.run_script(url, BDS.read_text())
        for route in (store.init, store.upgrade, lambda: store.import_files(NETWORK)):
            with pytest.raises(bdsresp.DatabaseError, match="db adopt"):
                route()
        assert servers.run_sql(url, "SHOW TABLES") == [("calibration",), ("responses",)]


def test_small_packets_refuse_only_a_row_that_cannot_fit(odd_server):
    with servers.new_database(odd_server) as url, bdsresp.connect(url) as store:
        many = xml(*(channel_xml(code=f"B{number:02}") for number in range(100)))
        assert store.import_files(many).added == 100
        with pytest.raises(bdsresp.DatabaseError, match=r"XX.BIG.*max_allowed_packet is 65,536"):
            store.import_files(xml(channel_xml(), code="BIG", name="é" * 40_000))
        assert len(store.history()) == 1


def test_a_backup_of_an_older_schema_omits_no_table_that_it_may_not_read(server, account):
    with servers.empty_database(server) as url, bdsresp.connect(url) as store:
        with context_of(store).database.connection() as connection:
            schema.upgrade(connection, "", "0003")
        limited = account(url, rights="USAGE")
        for table in ("alembic_version", "Responses"):
            servers.run_sql(url, f"GRANT SELECT ON {table} TO {limited.username}")
        with connect(limited) as theirs, pytest.raises(bdsresp.DatabaseError, match="denied"):
            theirs.backup(io.BytesIO())


@pytest.mark.parametrize("command", ["init", "upgrade"])
def test_a_schema_change_resumes_once_the_missing_right_is_granted(server, account, command):
    indexes = (
        "SELECT table_name, index_name, seq_in_index FROM information_schema.statistics "
        "WHERE table_schema = DATABASE()"
    )
    with servers.empty_database(server) as url, servers.new_database(server) as other:
        with bdsresp.connect(other) as store:
            store.init()
        with connect(account(url, rights="SELECT, INSERT, UPDATE, CREATE, ALTER")) as store:
            with pytest.raises(bdsresp.DatabaseError, match="INDEX command denied"):
                getattr(store, command)()
            store.close()
            account(url)
            getattr(store, command)()
        assert set(servers.run_sql(url, indexes)) == set(servers.run_sql(other, indexes))


@pytest.mark.parametrize("password", ["pässwort", "пароль#€"])
def test_a_password_that_is_not_ascii(mysql_url, account, tmp_path, password):
    url = account(mysql_url, f"'{password}'")
    with connect(url.set(password=password)) as store:
        assert store.init()
    (tmp_path / "my.cnf").write_text(f'[client]\npassword = "{password}" # a comment\n', "utf-8")
    from_file = url._replace(password=None).set(query={"read_default_file": f"{tmp_path}/my.cnf"})
    with connect(from_file) as store:
        assert store.epochs() == []
    wrong = url.set(password="fälsch")
    with connect(wrong) as store, pytest.raises(bdsresp.DatabaseError, match="Access denied"):
        store.epochs()
