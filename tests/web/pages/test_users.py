"""The pages on which an admin manages users."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import pytest

from bdsresp.model.errors import ConflictError
from bdsresp.store.auth import users
from bdsresp.store.store import context_of
from tests.web.pages.visitors import Visitor
from tests.web.services import PASSWORD


@pytest.fixture
def change(visitor):
    def post(name, step, **typed):
        admin = visitor("admin")
        return admin.post(f"/users/edit?name={name}", {"token": admin.token, "step": step, **typed})

    return post


def roles(store):
    return {user.name: user.role for user in store.users()}


def test_a_user_is_added_changed_and_removed(visitor, service, change):
    form = visitor("admin").get("/users")
    typed = {"name": "operator", "role": "import", "password": "first password"}
    refused = form.submit(**typed, again="another one")
    assert (refused.status, refused.value("name"), refused.value("role")) == (
        400,
        "operator",
        "import",
    )
    assert "first password" not in refused.response.text
    assert "The user is added" in form.submit(**typed, again="first password").text
    assert form.submit(name="operator").status == 409

    with closing(Visitor(service.url)) as own:
        own.log_in("operator", "first password")
        assert (own.get("/import").status, own.get("/users").status) == (200, 403)
        change("operator", "role", role="read")
        assert own.get("/import").status == 403
        assert change("operator", "password", password="", again="").status == 400
        change("operator", "password", password="second password", again="second password")
        assert own.get("/import").response.url.path == "/login"
        assert "Log out" in own.log_in("operator", "second password").text

    assert change("operator", "remove").status == 400
    assert "The user is removed" in change("operator", "remove", sure="yes").text
    assert "operator" not in roles(service.store)
    assert change("operator", "role", role="admin").status == 404


def test_a_token_is_shown_once_and_works_until_it_is_revoked(visitor, service, change):
    def status():
        headers = {"Authorization": f"Bearer {secret}"}
        return service.client().get("/api/v1/networks", headers=headers).status_code

    page = change("read", "token", label="<i>Nightly</i>")
    (secret,) = page.all("//*[@id='secret']/text()")
    assert (status(), page.response.headers["cache-control"]) == (200, "no-store")
    page = visitor("admin").get("/users/edit", name="read")
    assert secret not in page.response.text
    change("read", "revoke", id=page.all("//tr[td='<i>Nightly</i>']//button/@value")[0])
    assert status() == 401


def test_the_last_admin_who_can_log_in_stays(service, change):
    service.store.add_user("script", role="admin")
    for page in (change("admin", "role", role="import"), change("admin", "remove", sure="yes")):
        assert (page.status, "is the last admin" in page.text) == (409, True)
    assert roles(service.store)["admin"] == "admin"
    assert change("script", "remove", sure="yes").status == 200


def test_two_admins_cannot_remove_each_other_at_once(store):
    def remove(name):
        with suppress(ConflictError):
            users.remove_user(context_of(store), name, keep_admin=True)

    names = ("curator", "operator")
    for name in names:
        store.add_user(name, role="admin", password=PASSWORD)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(remove, names))
    assert len(store.users()) == 1
