import pytest

from tests import servers
from tests.web.services import running


@pytest.fixture(scope="module")
def service(server):
    """A server process on an empty MariaDB or MySQL database, shared by a module's tests.

    It has `url`, `database`, `store`, `client(role)` and `log()`. Its users are named after their
    roles, and have the password `services.PASSWORD`.
    """
    with servers.new_database(server) as database, running(database) as service:
        yield service
        assert "Traceback" not in service.log(), service.log()[-5000:]
