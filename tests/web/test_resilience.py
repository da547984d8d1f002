from tests import servers
from tests.samples import channel_xml, xml
from tests.web.load import read_during_imports
from tests.web.services import running


def test_sixteen_clients_get_no_error_and_no_mixed_answer_during_imports(service):
    outcome = read_during_imports(service, clients=16, imports=8)
    assert (outcome.errors, outcome.mixed) == ([], [])
    assert len(outcome.gains_seen) > 2


def test_the_service_recovers_by_itself_after_the_database_restarts():
    paths = ("/healthz", "/api/v1/epochs", "/fdsnws/station/1/query")
    with servers.MariaDB() as database, running(f"{database.url}restarted") as service:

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
