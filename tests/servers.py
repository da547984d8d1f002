"""Real database servers for the tests."""

import getpass
import os
import shutil
import socket
import subprocess
import tempfile
import time
import uuid
from contextlib import contextmanager
from pathlib import Path

import pymysql
import pytest
from sqlalchemy import create_engine, make_url, text

NO_SERVER = "no database server: set BDSRESP_TEST_MYSQL_URL, or install Docker or MariaDB"
# Most tests create a database and drop it. These options make that cheap, at durability's cost.
QUICK = ("--skip-log-bin", "--innodb-flush-log-at-trx-commit=0", "--innodb-file-per-table=0")
# The driver takes longer to prepare for TLS than most statements take to run.
_PLAIN = {"ssl_disabled": True}


def program(name):
    return shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def _scratch_folder():
    """Make a folder for a server's files, in memory where there is room."""
    memory = "/dev/shm"
    has_room = os.access(memory, os.W_OK) and shutil.disk_usage(memory).free > 2**32
    # A socket's path is limited to about 100 bytes, which pytest's folders can exceed.
    return Path(tempfile.mkdtemp(prefix="bdsresp-server-", dir=memory if has_room else None))


class Server:
    """A throwaway server on loopback, which a test may kill and start again."""

    def __init__(self, executable, options, user=None):
        self.folder = _scratch_folder()
        if user:
            shutil.chown(self.folder, user)
        self.port = free_port()
        self.url = f"mysql://root@127.0.0.1:{self.port}/"
        self.executable, self.options = executable, options
        self.process = None
        self._common = [
            "--no-defaults",
            f"--datadir={self.folder}/data",
            # A starting server deletes the temporary tables that it finds, even of other servers.
            f"--tmpdir={self.folder}",
            f"--user={user or getpass.getuser()}",
        ]

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
        shutil.rmtree(self.folder, ignore_errors=True)

    def start(self, *options):
        log = self.folder / "log"
        command = [self.executable, *self._common, f"--socket={self.folder}/socket"]
        command += ["--bind-address=127.0.0.1", f"--port={self.port}", *self.options, *options]
        with log.open("ab") as stream:
            self.process = subprocess.Popen(command, stdout=stream, stderr=stream)
        deadline = time.monotonic() + 180
        while time.monotonic() < deadline and self.process.poll() is None:
            try:
                pymysql.connect(host="127.0.0.1", port=self.port, user="root", **_PLAIN).close()
                return
            except pymysql.MySQLError:
                time.sleep(0.1)
        self.kill()
        raise RuntimeError(f"{self.executable} did not start:\n{log.read_text()[-3000:]}")

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()


class MariaDB(Server):
    def __init__(self, *options, user=None):
        if not (program("mariadbd") and program("mariadb-install-db")):
            pytest.skip(NO_SERVER)
        super().__init__(program("mariadbd"), options, user)
        self._common.append("--innodb-log-file-size=32M")
        install = [program("mariadb-install-db"), *self._common, "--skip-test-db"]
        subprocess.run(
            [*install, "--auth-root-authentication-method=normal"], check=True, capture_output=True
        )


class MySQL(Server):
    def __init__(self, executable, *options):
        super().__init__(executable, ("--mysqlx=OFF", "--performance-schema=OFF", *options))
        self._common += ["--innodb-redo-log-capacity=32M", "--innodb-doublewrite=OFF"]
        # The case of table names is settled when the data folder is made.
        fixed = [each for each in options if each.startswith("--lower-case")]
        install = [executable, *self._common, *fixed, "--initialize-insecure"]
        subprocess.run(install, check=True, capture_output=True)


def new_server(*options):
    """Return a MySQL server if BDSRESP_TEST_MYSQLD names its program, else a MariaDB one."""
    mysqld = os.environ.get("BDSRESP_TEST_MYSQLD")
    return MySQL(mysqld, *options) if mysqld else MariaDB(*options)


@contextmanager
def any_server():
    """The URL of a server on which the tests may create databases."""
    if url := os.environ.get("BDSRESP_TEST_MYSQL_URL"):
        yield url
    elif not (os.environ.get("BDSRESP_TEST_MYSQLD") or program("mariadbd")) and _docker_answers():
        from testcontainers.mysql import MySqlContainer

        with MySqlContainer("mysql:8.4", dialect="pymysql", username="root") as container:
            yield container.get_connection_url()
    else:
        with new_server(*QUICK) as server:
            yield server.url


def _docker_answers():
    command = [shutil.which("docker"), "info"]
    return bool(command[0]) and not subprocess.run(command, capture_output=True).returncode


def engine_for(url):
    """An engine that owes nothing to bdsresp, for plain SQL."""
    if "://" not in str(url):
        return create_engine(f"sqlite:///{url}")
    at = make_url(url).set(drivername="mysql+pymysql")
    return create_engine(at, connect_args={} if at.password or at.query else _PLAIN)


def run_sql(url, statement, parameters=None):
    """Run and commit one statement, with :name parameters, and give its rows."""
    engine = engine_for(url)
    try:
        with engine.begin() as connection:
            if parameters is None:
                result = connection.execution_options(no_parameters=True).exec_driver_sql(statement)
            else:
                result = connection.execute(text(statement), parameters)
            return [tuple(row) for row in result] if result.returns_rows else []
    finally:
        engine.dispose()


@contextmanager
def new_database(server_url):
    """The URL of a database that does not exist yet, and is dropped afterwards."""
    name = f"bdsresp_test_{uuid.uuid4().hex[:12]}"
    try:
        yield make_url(server_url).set(database=name).render_as_string(hide_password=False)
    finally:
        run_sql(server_url, f"DROP DATABASE IF EXISTS {name}")


def run_script(url, script):
    """Run SQL as the `mysql` client would, in one session, and give the rows of its last query."""
    at, rows = make_url(url), []
    with pymysql.connect(
        host=at.host,
        port=at.port or 3306,
        user=at.username,
        password=at.password or "",
        database=at.database or None,
        autocommit=True,
        client_flag=pymysql.constants.CLIENT.MULTI_STATEMENTS,
    ) as connection:
        cursor = connection.cursor()
        cursor.execute(script)
        while True:
            rows = list(cursor.fetchall()) if cursor.description else rows
            if not cursor.nextset():
                return rows


@contextmanager
def empty_database(server_url):
    """The URL of a database without tables, which is dropped afterwards."""
    with new_database(server_url) as url:
        run_sql(server_url, f"CREATE DATABASE {make_url(url).database}")
        yield url
