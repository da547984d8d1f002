"""Every route of the pages that writes is refused without its role and without its form token."""

import re

import pytest

from bdsresp.web import pages
from tests import samples, servers
from tests.samples import ID, channel_xml, xml
from tests.web.services import ROLES

# The role that a route needs, where it is not admin. Logging in and out are in test_access.py.
LOWER_ROLES = {"/import": "import", "/calibrations/import": "import"}
WRITE_ROUTES = sorted(
    (route.path, method)
    for router in pages.ROUTERS
    for route in router.routes
    for method in route.methods - {"GET", "HEAD"}
    if route.path not in ("/login", "/logout")
)


def filled(path):
    slug = {"networks": "XX", "stations": "XX.STA"}.get(path.split("/")[1], ID)
    values = {"slug": slug, "what": "site"}
    return re.sub(r"\{(\w+)[^}]*\}", lambda match: values.get(match[1], "1"), path)


@pytest.fixture(scope="module", autouse=True)
def _nothing_is_written(service):
    def sql(query):
        return servers.run_sql(service.database, query)

    def stored():
        return samples.dump(sql), service.store.users(), sql("SELECT * FROM AcceptedFindings")

    service.store.import_files(xml(channel_xml()))
    before = stored()
    yield
    assert stored() == before


def test_the_routes_are_found():
    assert {("/import", "POST"), ("/history/{number}/undo", "POST")} < set(WRITE_ROUTES)
    assert set(LOWER_ROLES) <= {path for path, _ in WRITE_ROUTES}


@pytest.mark.parametrize(("path", "method"), WRITE_ROUTES)
def test_a_write_needs_its_role_and_its_token(visitor, path, method):
    def refusal(role, **token):
        answer = visitor(role).client.request(
            method, filled(path), params={"id": ID}, data={"step": "save", **token}
        )
        reason = re.search("needs (a user|the role)|form is out of date", answer.text)
        return answer.status_code, reason and reason[0]

    needed = ROLES.index(LOWER_ROLES.get(path, "admin"))
    assert refusal(None) == (401, "needs a user")
    for role in ROLES[:needed]:
        assert refusal(role, token=visitor(role).token) == (403, "needs the role")
    for role in ROLES[needed:]:
        for token in ({}, {"token": ""}, {"token": "é"}, {"token": visitor("read").token}):
            assert refusal(role, **token) == (403, "form is out of date")
