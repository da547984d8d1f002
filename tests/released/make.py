"""Record a small store on each engine with a released bdsresp, for test_released.py.

Run it once for each release, with that release on the path and not this checkout:

    git archive COMMIT bdsresp migrations | tar -x -C FOLDER
    PYTHONPATH=FOLDER python tests/released/make.py mysql://root@127.0.0.1/

It writes a folder beside itself, named after the release. For each engine the folder has the
database, a backup, and JSON of what the release read from it.
"""

import gzip
import json
import shutil
import sys
import tempfile
from pathlib import Path

from sqlalchemy import Engine, event

import bdsresp

HERE = Path(__file__).parent
sys.path.append(str(HERE.parents[1]))

from tests import samples, servers  # noqa: E402

PASSWORD = "a released password"
JOBS = '[jobs.drop]\npath = "drop.xml"\nsettle_seconds = 0\n'


def fill(store, url, folder):
    """Make every kind of change, and return a token of the curator's and the SEED file."""

    def sql(*arguments):
        return servers.run_sql(url, *arguments)

    seed = samples.xml(samples.described(samples.channel_xml(), "S/N #167"), code="SEED")
    files = {
        "ims": ("a.ims", (samples.EXAMPLES / "XX.IMS1.00.BHZ.ims").read_bytes()),
        "dataless": ("a.dataless", bdsresp.convert(seed, format="dataless").content),
    }
    network = samples.NETWORK.name, samples.NETWORK.read_bytes()
    store.import_files(network, message="l'été 🌍 \\ 100%")
    samples.insert_response(sql, station="SQL")
    samples.insert_calibration(sql, 1e-9 / 3, station="SQL")
    channels = samples.channel_xml(gain=1 / 3), samples.channel_xml(code="BHN")
    (folder / "drop.xml").write_bytes(samples.xml(*map(samples.equipped, channels))[1])
    (folder / "jobs.toml").write_text(JOBS)
    store.sync(folder / "jobs.toml")
    store.set_calibration("XX.STA..BHN", factor=1e-5 / 7, frequency=1, start="2022-01-01")
    store.set_calibration(
        "XX.ALPHA.00.BHZ", factor=1e-9, measured=True, start="2021-03-01", end="2021-03-02"
    )
    store.set_stage("XX.ALPHA.00.BHE", 1, gain=1234.5, recompute=True, start="2019-01-01")
    store.set_site("XX.ALPHA.00.BHN", azimuth=3.25)
    store.undo(store.delete_epoch("XX.BRAVO..BDF", at="2020-01-01").change)
    store.close_epoch("XX.SQL..BHZ", "2023-01-01")
    store.set_site("XX.STA..BHN", depth=2.0, start="2023-01-01")
    for name in ("ims", "dataless"):
        store.import_files(files[name])
    store.add_user("curator", role="admin", password=PASSWORD)
    return {
        "token": store.add_token("curator", label="scripts"),
        "seed": files["dataless"][1].decode(),
    }


def observed(store):
    history = store.history()
    return {
        "history": [each.as_json() for each in history],
        "exports": {each.id: store.export(as_of=each.id).content.decode() for each in history},
        "versions": {str(each.id): store.version(each.id) for each in store.epochs()},
        "users": [each.as_json() for each in store.users()],
        "sync_runs": [each.as_json() for each in store.sync_runs()],
        "password": PASSWORD,
        "jobs": JOBS,
    }


def mysql_script(url, definitions):
    """Return the DDL as the release sent it, which suits MySQL and MariaDB alike, and the rows."""
    lines = ["SET NAMES utf8mb4", "SET time_zone = '+00:00'", *definitions]
    engine = servers.engine_for(url)
    with engine.connect() as connection:
        connection.exec_driver_sql("SET time_zone = '+00:00'")
        escape = connection.connection.driver_connection.escape
        for table in connection.exec_driver_sql("SHOW TABLES").scalars().all():
            rows = connection.exec_driver_sql(f"SELECT * FROM `{table}`")
            head = f"INSERT INTO `{table}` (`{'`, `'.join(rows.keys())}`) VALUES"
            lines += [f"{head} ({', '.join(map(escape, row))})" for row in rows]
    engine.dispose()
    return ";\n".join(lines).encode()


def record(engine, url, folder, target):
    definitions = []

    def keep(connection, cursor, statement, *_):
        is_ddl = statement.strip().startswith(("CREATE TABLE", "CREATE INDEX", "ALTER TABLE"))
        if is_ddl and connection.dialect.name == engine:
            definitions.append(statement.strip())

    event.listen(Engine, "after_cursor_execute", keep)
    with bdsresp.connect(url, user="curator") as store:
        made = fill(store, url, folder)
        files = {"json.gz": json.dumps(observed(store) | made).encode()}
        shutil.copyfile(store.backup(folder / "backup").file, target / f"{engine}.backup")
    if engine == "mysql":
        files["sql.gz"] = mysql_script(url, definitions)
    else:
        files["db.gz"] = Path(url).read_bytes()
    for suffix, content in files.items():
        (target / f"{engine}.{suffix}").write_bytes(gzip.compress(content, mtime=0))


def main(server):
    target = HERE / bdsresp.__version__
    target.mkdir()
    with tempfile.TemporaryDirectory() as folder, servers.new_database(server) as url:
        record("sqlite", f"{folder}/store.db", Path(folder), target)
        record("mysql", url, Path(folder), target)


if __name__ == "__main__":
    main(*sys.argv[1:])
