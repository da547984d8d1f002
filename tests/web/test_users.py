import io
from concurrent.futures import ThreadPoolExecutor

import pytest

import bdsresp
from bdsresp.store.auth import sessions
from bdsresp.store.auth.credentials import Principal
from bdsresp.store.auth.sessions import LoginError, ThrottledError
from bdsresp.store.store import context_of

PASSWORD = "sésame ouvre-toi"
CURATOR = Principal("curator", "import")


@pytest.fixture
def store(store):
    store.add_user("curator", role="import", password=PASSWORD)
    return store


def attempt(store, password, address="192.0.2.1", name="curator"):
    try:
        return sessions.by_password(context_of(store), name, password, address)
    except LoginError as error:
        return error.code


def test_no_password_token_or_cookie_is_stored_as_it_is(store, sql):
    token = store.add_token("curator")
    session = sessions.log_in(context_of(store), "curator", PASSWORD, "")
    attempt(store, "", name=PASSWORD)
    tables = ("Users", "Tokens", "Sessions", "Attempts")
    stored = str([sql(f"SELECT * FROM Service{table}") for table in tables])
    assert "$argon2id$" in stored
    assert not any(secret in stored for secret in (PASSWORD, token, session.secret))


def test_a_token_works_until_it_is_revoked_or_expires(store, sql):
    first, second = (
        store.add_token("curator", label="gui"),
        store.add_token("curator", expires="2999-01-01"),
    )
    assert sessions.by_token(context_of(store), first) == CURATOR
    store.revoke_token("curator", store.users()[0].tokens[0].id)
    assert sessions.by_token(context_of(store), second) == CURATOR
    sql("UPDATE ServiceTokens SET expires = '2020-01-01T00:00:00.000000'")
    for token in (first, second):
        with pytest.raises(LoginError):
            sessions.by_token(context_of(store), token)


def test_a_session_ends_on_log_out_on_a_new_password_and_with_age(store, sql):
    opened = [sessions.log_in(context_of(store), "curator", PASSWORD, "") for _ in range(2)]
    assert opened[0].accepts(opened[0].csrf_token)
    assert not opened[0].accepts(opened[1].csrf_token)
    sessions.log_out(context_of(store), opened[0].secret)
    assert [sessions.find_session(context_of(store), each.secret) for each in opened] == [
        None,
        opened[1],
    ]
    store.set_user("curator", password="another one")
    assert sessions.find_session(context_of(store), opened[1].secret) is None
    last = sessions.log_in(context_of(store), "curator", "another one", "")
    sql("UPDATE ServiceSessions SET expires = '2020-01-01T00:00:00.000000'")
    assert sessions.find_session(context_of(store), last.secret) is None


def test_a_removed_users_token_does_not_pass_to_the_next_user(store):
    token = store.add_token("curator")
    store.remove_user("curator")
    store.add_user("curator", role="admin")
    with pytest.raises(LoginError):
        sessions.by_token(context_of(store), token)
    assert attempt(store, "") == "unauthenticated"


def test_five_failures_stop_even_the_right_password_from_that_address_for_a_while(store, sql):
    assert [attempt(store, "wrong") for _ in range(5)] == ["unauthenticated"] * 5
    with pytest.raises(ThrottledError) as caught:
        sessions.log_in(context_of(store), "curator", PASSWORD, "192.0.2.1")
    assert 0 < caught.value.seconds <= 900
    assert attempt(store, PASSWORD, "192.0.2.2") == CURATOR
    sql("UPDATE ServiceAttempts SET time = '2020-01-01T00:00:00.000000'")
    assert attempt(store, PASSWORD) == CURATOR


def test_guesses_made_at_once_gain_nothing(store):
    with ThreadPoolExecutor(12) as pool:
        outcomes = list(pool.map(lambda n: attempt(store, f"guess {n}"), range(12)))
    assert outcomes.count("throttled") >= 7


def test_failures_add_up_over_addresses_and_over_names(store, monkeypatch):
    monkeypatch.setattr(sessions, "FAILURES_OF_NAME_OR_ADDRESS", 2)
    for n in (1, 2):
        attempt(store, "wrong", f"192.0.2.{n}")
        attempt(store, "wrong", "192.0.2.9", f"user{n}")
    assert attempt(store, PASSWORD, "192.0.2.3") == "throttled"
    assert attempt(store, "wrong", "192.0.2.9", "user3") == "throttled"


def test_names_are_unique_and_exact(store):
    with pytest.raises(bdsresp.ConflictError):
        store.add_user("curator")
    assert [attempt(store, PASSWORD, name=n) for n in ("Ann", "curator ")] == [
        "unauthenticated"
    ] * 2


def test_the_commands_manage_a_user_from_first_to_last(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("first password\nsecond password\n"))
    assert cli("user", "add", "curator", "--role", "import").code == 0
    assert cli("user", "passwd", "curator").code == 0
    token = cli("user", "token", "curator", "--label", "mirror").out.strip()
    assert cli("user", "role", "curator", "admin").code == 0
    with bdsresp.connect() as store:
        assert sessions.by_token(context_of(store), token) == Principal("curator", "admin")
        assert attempt(store, "second password") == Principal("curator", "admin")
    assert "mirror" in cli("user", "list").out
    assert cli("user", "token", "curator", "--revoke", "1").code == 0
    assert cli("user", "list", "--json").json[0]["tokens"] == []
    assert cli("user", "remove", "curator").code == 0
    assert cli("user", "list", "--json").json == []


@pytest.mark.parametrize(
    ("arguments", "code", "cause"),
    [
        (("add", "operator"), 2, "from 8 to"),
        (("add", "a:b", "--no-password"), 2, "letters, digits"),
        (("add", "operator", "--role", "root"), 2, "not a role"),
        (("token", "operator"), 1, "no user 'operator'"),
        (("token", "curator", "--revoke", "7"), 1, "no token 7"),
        (("token", "curator", "--expires", "2001-01-01"), 2, "expired already"),
    ],
)
def test_the_commands_name_the_cause_of_a_refusal(cli, monkeypatch, arguments, code, cause):
    cli("user", "add", "curator", "--no-password")
    monkeypatch.setattr("sys.stdin", io.StringIO("short\n"))
    result = cli("user", *arguments)
    assert (result.code, cause in result.err) == (code, True), result.err
