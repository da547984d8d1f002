import signal
import socket
from contextlib import ExitStack
from urllib.parse import urlsplit

from tests.samples import channel_xml, xml
from tests.web.load import read_during_imports
from tests.web.services import running


def test_sixteen_clients_get_no_error_and_no_mixed_answer_during_imports(service):
    outcome = read_during_imports(service, clients=16, imports=8)
    assert (outcome.errors, outcome.mixed) == ([], [])
    assert len(outcome.gains_seen) > 2


def test_the_service_recovers_by_itself_after_the_database_restarts(new_server):
    paths = ("/healthz", "/api/v1/epochs", "/fdsnws/station/1/query")
    with new_server() as database, running(f"{database.url}restarted") as service:

        def upload(code):
            content = xml(channel_xml(), code=code)[1]
            return service.client("import").post("/api/v1/imports", content=content)

        def answers():
            return [service.client().get(path) for path in paths]

        assert upload("ONE").status_code == 200
        database.kill()
        for answer in (*answers(), upload("LOST")):
            assert (answer.status_code, answer.headers["retry-after"]) == (503, "5")
            assert str(database.port) not in answer.text
        database.start()
        assert [each.status_code for each in (*answers(), upload("TWO"))] == [200] * 4
        # A restart that no request saw leaves dead connections in the pool.
        database.kill()
        database.start()
        assert [each["station"] for each in answers()[1].json()["items"]] == ["ONE", "TWO"]
        assert "Traceback" not in service.log()


def test_the_health_check_answers_while_the_database_is_frozen(new_server):
    with new_server() as database, running(f"{database.url}frozen") as service:
        assert service.client().get("/healthz").status_code == 200
        database.process.send_signal(signal.SIGSTOP)
        with ExitStack() as stack:
            stack.callback(database.process.send_signal, signal.SIGCONT)
            # These hang, and are more than the service has threads for.
            for _ in range(45):
                address = "127.0.0.1", urlsplit(service.url).port
                client = stack.enter_context(socket.create_connection(address))
                client.sendall(b"GET /api/v1/epochs HTTP/1.1\r\nHost: localhost\r\n\r\n")
            assert service.client().get("/healthz", timeout=30).status_code == 503
        assert service.client().get("/healthz", timeout=30).status_code == 200
