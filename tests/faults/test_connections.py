import io
import select
import socket
import socketserver
import threading
from contextlib import suppress

import pytest
from sqlalchemy import make_url

import bdsresp
from bdsresp.db import database
from bdsresp.db.change import ChangeInfo, apply
from bdsresp.model.identity import ChannelId
from bdsresp.store.store import context_of
from tests import servers
from tests.samples import ID, channel_xml, spans, xml


class Relay(socketserver.BaseRequestHandler):
    """Passes bytes to the database server, and drops the line once at a chosen statement."""

    def handle(self):
        line = self.server
        if line.dead:
            return
        with suppress(OSError), socket.create_connection(line.target) as far:
            while True:
                source = select.select([self.request, far], [], [])[0][0]
                if not (data := source.recv(2**16)):
                    return
                if source is not far and line.cut_at and line.cut_at in data:
                    line.cut_at, line.dead = None, line.for_good
                    if line.delivered:
                        far.sendall(data)
                        far.recv(2**16)
                    return
                (self.request if source is far else far).sendall(data)


@pytest.fixture
def line(mysql_url):
    """The relay, with a `store` that goes through it and has one change."""
    url = make_url(mysql_url)
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as line:
        line.daemon_threads, line.target = True, (url.host, url.port or 3306)
        line.cut_at, line.dead, line.for_good = None, False, False
        threading.Thread(target=line.serve_forever, args=[0.01], daemon=True).start()
        relayed = url.set(host="127.0.0.1", port=line.server_address[1])
        # The relay has to read the statements.
        relayed = relayed.update_query_dict({"ssl_disabled": "true"})
        with bdsresp.connect(relayed.render_as_string(hide_password=False)) as line.store:
            line.store.import_files(xml(channel_xml()))
            yield line
        line.shutdown()


@pytest.mark.parametrize(
    ("statement", "delivered"),
    [(b"DELETE FROM", True), (b"\x03COMMIT", False), (b"\x03COMMIT", True)],
)
def test_a_dropped_connection_is_made_again_and_the_change_applied_once(line, statement, delivered):
    line.cut_at, line.delivered = statement, delivered
    report = line.store.import_files(xml(channel_xml(gain=200)), replace=True)
    assert (line.cut_at, report.replaced) == (None, 1)
    assert [entry.id for entry in line.store.history()] == [report.files[0].change, 1]
    assert spans(line.store) == [("2020-01-01", None, 200_000)]


def test_a_writer_that_cannot_learn_whether_it_committed_says_so(line, monkeypatch):
    monkeypatch.setattr(database, "_RECONNECTIONS", 1)
    line.cut_at, line.delivered, line.for_good = b"\x03COMMIT", True, True
    with pytest.raises(bdsresp.DatabaseError, match="whole or not at all: see `history`"):
        line.store.import_files(xml(channel_xml(gain=200)), replace=True)


@pytest.mark.parametrize("read", ["epochs", "history", "check", "export", "backup"])
def test_a_read_starts_over_after_a_dropped_connection(line, read):
    store = line.store
    reads = {
        "epochs": lambda: [each.as_json() for each in store.epochs()],
        "history": lambda: [each.as_json() for each in store.history()],
        "check": lambda: store.check().as_json(),
        "export": lambda: store.export(format="resp").content,
        "backup": lambda: store.backup(io.BytesIO()).rows,
    }
    whole = reads[read]()
    table = b"ChangeItems" if read == "history" else b"Calibration"
    line.cut_at, line.delivered = b"FROM `" + table, False
    assert (reads[read](), line.cut_at) == (whole, None)


@pytest.mark.parametrize("delivered", [True, False])
def test_a_change_to_users_is_made_once_whether_or_not_its_commit_arrived(line, delivered):
    store, line.delivered = line.store, delivered

    def interrupted(method, *arguments, **options):
        line.cut_at = b"\x03COMMIT"
        method(*arguments, **options)
        assert line.cut_at is None
        return [(user.role, [token.label for token in user.tokens]) for user in store.users()]

    assert interrupted(store.add_user, "curator") == [("read", [])]
    assert interrupted(store.set_user, "curator", role="admin") == [("admin", [])]
    assert interrupted(store.add_token, "curator", label="job") == [("admin", ["job"])]
    token = store.users()[0].tokens[0].id
    assert interrupted(store.revoke_token, "curator", token) == [("admin", [])]
    assert interrupted(store.remove_user, "curator") == []


def test_a_connection_that_died_while_idle_is_replaced(line):
    line.cut_at, line.delivered = b"\x01\x00\x00\x00\x0e", False
    assert len(line.store.epochs()) == 1
    assert line.cut_at is None


def test_a_fallback_is_used_when_the_first_server_is_down(line, mysql_url):
    url = make_url(mysql_url)
    line.dead = True
    down = url.set(host="127.0.0.1", port=line.server_address[1])
    down = down.render_as_string(hide_password=False)
    with bdsresp.connect(f"{down}?fallback={url.host}:{url.port or 3306}") as store:
        assert len(store.epochs()) == 1
    with pytest.raises(bdsresp.UsageError, match="fallback=HOST:PORT"):
        bdsresp.connect(f"{down}?fallback=two:words")


@pytest.mark.parametrize("option", ["colour=red", "ssl_ca=missing.pem", "connect_timeout=soon"])
def test_a_wrong_option_of_the_url_is_bad_usage(cli, mysql_url, option):
    result = cli("list", "--db", f"{mysql_url}?{option}")
    assert (result.code, "option of the database URL" in result.err) == (2, True)


def test_the_victim_of_a_deadlock_tries_again(mysql_url):
    key, attempts = ChannelId.parse(ID), []
    engine = servers.engine_for(mysql_url)
    store = bdsresp.connect(mysql_url)
    store.import_files(xml(channel_xml()))
    with store, engine.connect() as rival:
        # The server gives up the transaction that has written less.
        rows = ", ".join(f"('N{number}')" for number in range(200))
        rival.exec_driver_sql(f"INSERT INTO Networks (network) VALUES {rows}")
        rival.exec_driver_sql("SELECT * FROM Calibration FOR UPDATE")

        def close_the_circle():
            rival.exec_driver_sql("SELECT * FROM Revisions FOR UPDATE")
            rival.rollback()

        thread = threading.Thread(target=close_the_circle)

        def work(change):
            attempts.append(change)
            if len(attempts) == 1:
                thread.start()
            (rowset,) = change.rowsets([key])
            rowset.remove(rowset.rows)
            change.save([rowset])

        apply(context_of(store).database, ChangeInfo("tester", "delete"), [key], work)
        thread.join()
        assert (len(attempts), len(store.history()), store.epochs()) == (2, 2, [])
    engine.dispose()
