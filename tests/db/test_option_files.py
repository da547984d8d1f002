import shutil
import subprocess

import pytest

from bdsresp.db.option_files import read_options, with_option_file
from bdsresp.model.errors import UsageError
from tests.corpus import fault_file

# What follows `password`, and what the `mysql` client takes it for.
PASSWORDS = {
    "=plain": "plain",
    " = two words   # a comment": "two words",
    "=cut#here": "cut",
    '="keeps # this" # not this': "keeps # this",
    "='100%;x'": "100%;x",
    "=a=b:c": "a=b:c",
    r"=tab\tand\sspace\\\q": "tab\tand space\\\\q",
    r'="a \" and #"': 'a " and #',
    "=it's\"odd": "it's\"odd",
    "=пароль": "пароль",
}


@pytest.fixture
def arguments(tmp_path):
    def read(text, **given):
        (tmp_path / "my.cnf").write_bytes(text.encode())
        return with_option_file({"read_default_file": str(tmp_path / "my.cnf"), **given})

    return read


@pytest.mark.parametrize(("written", "password"), PASSWORDS.items())
def test_passwords(arguments, written, password):
    assert arguments(f"\ufeff[Client]\r\n  password{written}\r\n") == {"password": password}


def test_the_passwords_are_those_that_the_server_s_own_tool_reads(tmp_path):
    if not (tool := shutil.which("my_print_defaults")):
        pytest.skip("my_print_defaults is not installed")
    path = tmp_path / "my.cnf"
    path.write_text("[client]\n" + "".join(f"secret{each}\n" for each in PASSWORDS), "utf-8")
    printed = subprocess.check_output([tool, f"--defaults-file={path}", "client"]).decode()
    assert printed.splitlines() == [f"--secret={each}" for each in PASSWORDS.values()]


def test_a_repeated_option():
    options = read_options(fault_file("repeated-option.cnf"), ["client", "mysql"])
    assert dict(options) == {"user": "reader", "host": "127.0.0.1", "prompt": "y"}


def test_the_last_value_wins_across_groups_and_includes_and_the_url_wins_over_all(
    arguments, tmp_path
):
    (tmp_path / "conf.d").mkdir()
    (tmp_path / "conf.d" / "a.cnf").write_text("[client]\nport=1\npassword=old")
    (tmp_path / "conf.d" / "b.cnf").write_text("[mysql]\nport=2\n[mysqld]\nport=3")
    (tmp_path / "conf.d" / "c.txt").write_text("[client]\nport=4")
    (tmp_path / "secret").write_text("[client]\nloose_password=new\n[mysqldump]")
    text = f"[client]\nuser=a\n!includedir {tmp_path}/conf.d\n!include secret\nuser=b\nhost=file"
    assert arguments(text, host="url") == {"user": "b", "password": "new", "port": 2, "host": "url"}


def test_a_socket_is_for_localhost_only(arguments):
    text = "[client-server]\nsocket=/run/mysqld.sock"
    assert arguments(text, host="localhost")["unix_socket"] == "/run/mysqld.sock"
    assert "unix_socket" not in arguments(text, host="db1")


def test_tls(arguments):
    assert arguments("[client]\nssl_ca=a.pem\nssl-mode=VERIFY_CA", ssl={"cert": "b.pem"})[
        "ssl"
    ] == {
        "ca": "a.pem",
        "cert": "b.pem",
    }
    assert arguments("[client]\nssl-mode=required")["ssl"] == {"check_hostname": False}
    assert arguments("[client]\nssl-mode=DISABLED") == {"ssl_disabled": True}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("password=secret", "line 1: an option comes before any group"),
        ("\n[client", "line 2: the group's name"),
        ("[client]\nport=high", "not a number"),
        ("!include my.cnf", "include each other"),
        ("!include absent.cnf", "absent.cnf cannot be read"),
        ("[client]\nssl-mode=VERIFY_IDENTITY", "no ssl-ca"),
    ],
)
def test_a_wrong_file_is_refused_without_showing_a_password(arguments, text, cause):
    with pytest.raises(UsageError, match=cause) as raised:
        arguments(text)
    assert "secret" not in str(raised.value)


def test_a_missing_file_is_bad_usage(cli, mysql_url):
    result = cli("list", "--db", f"{mysql_url}?read_default_file=absent.cnf")
    assert (result.code, "absent.cnf cannot be read" in result.err) == (2, True)
