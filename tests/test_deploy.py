"""The commands in deploy/, in the Docker files and in the pages on operations, run for real."""

import configparser
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import bdsresp
from bdsresp.db.tables import Base
from bdsresp.store.sync.jobs import read_jobs
from tests import servers
from tests.samples import NETWORK, bare_sac

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text("utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```$", text, re.DOTALL | re.MULTILINE)


def unit_commands(name):
    unit = configparser.ConfigParser(interpolation=None)
    unit.read(ROOT / "deploy" / name)
    service = unit["Service"]
    commands = [service[key] for key in ("ExecStart", "ExecStartPost") if key in service]
    quoted = " && ".join(shlex.join(command.split()) for command in commands)
    return f"set -a; . {service['EnvironmentFile']}; {quoted}"


def test_the_guide_gives_a_scheduled_and_backed_up_installation(tmp_path):
    etc, lib, bin = (tmp_path / name for name in ("etc", "lib", "bin"))
    for folder in (etc, lib / "incoming", bin):
        folder.mkdir(parents=True)
    with servers.MariaDB() as server:
        client = f"{servers.program('mariadb')} --no-defaults -uroot -h127.0.0.1 -P{server.port}"
        for name, command in (("bdsresp", f"{sys.executable} -m bdsresp"), ("mariadb", client)):
            (bin / name).write_text(f'#!/bin/sh\nexec {command} "$@"\n')
            (bin / name).chmod(0o755)

        def moved(text):
            for theirs, ours in {
                "/etc/bdsresp": etc,
                "/var/lib/bdsresp": lib,
                "/opt/bdsresp/bin": bin,
                "@127.0.0.1/": f"@127.0.0.1:{server.port}/",
            }.items():
                text = text.replace(theirs, str(ours))
            return text

        def shell(script):
            environment = os.environ | {"PATH": f"{bin}:{os.environ['PATH']}"}
            command = ["bash", "-eo", "pipefail", "-c", moved(script)]
            done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True)
            assert (done.returncode, done.stderr) == (0, b""), script
            return done.stdout.decode()

        shell(blocks("operations.md", "sh")[1])
        (etc / "jobs.toml").write_text(moved((ROOT / "deploy" / "jobs.toml").read_text()))
        cron = re.findall(r"\* bdsresp (.*)", (ROOT / "deploy" / "bdsresp.cron").read_text())
        systemd = [unit_commands(f"bdsresp-{name}.service") for name in ("sync", "backup")]
        files = {"network.xml": NETWORK.read_bytes(), "XX.EKB1.SHZ.2019-06-01.paz": bare_sac()[1]}
        stale = lib / "backups" / "bdsresp-old.backup"
        stale.parent.mkdir()
        for (sync, backup), (name, content) in zip((cron, systemd), files.items(), strict=True):
            for path in (lib / "incoming" / name, stale):
                path.write_bytes(content)
                os.utime(path, (10**9, 10**9))
            assert shell(sync) == ""
            shell(backup)
            assert not stale.exists()

        shell(blocks("schema.md", "sh")[0])
        listed = shell("set -a; . /etc/bdsresp/reader.env; bdsresp list")
        assert "XX.ALFA.00.BHZ" in listed and "XX.EKB1..SHZ" in listed
    with bdsresp.connect(tmp_path / "trial.db") as trial:
        assert trial.restore(max(stale.parent.iterdir())).rows["SyncRuns"] == 2


def test_the_migration_of_the_compose_file_fills_an_empty_database(cli, server):
    compose = (ROOT / "docker-compose.yml").read_text()
    (command,) = re.findall(r"command: \[(.*)\]", compose)
    with servers.empty_database(server) as url:
        assert [cli(*command.split(", "), "--db", url).code for _ in range(2)] == [0, 0]
        assert cli("import", NETWORK, "--db", url).code == 0
    assert set(re.findall(r"\$\{BDSRESP_DB_PASSWORD(..)", compose)) == {":?"}


def test_the_plain_sql_of_the_schema_page_makes_a_channel(store, sql):
    store.init()
    for statement in blocks("schema.md", "sql")[0].strip().rstrip(";").split(";"):
        sql(statement)
    assert abs(store.response("XX.EKB1..SHZ").evaluate([1.0])) == pytest.approx([1 / 2.5e-10])


def test_the_schema_page_names_every_table_and_every_column_of_bds():
    page = (ROOT / "docs" / "schema.md").read_text("utf-8")
    tables = Base.metadata.tables
    names = [*tables, *tables["Responses"].c.keys(), *tables["Calibration"].c.keys()]
    assert [name for name in names if f"`{name}`" not in page] == []


def test_the_jobs_of_the_guide_are_valid(tmp_path):
    (tmp_path / "jobs.toml").write_text(blocks("operations.md", "toml")[0])
    assert [job.name for job in read_jobs(tmp_path / "jobs.toml")] == ["arrays", "anmo"]
