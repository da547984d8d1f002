"""MySQL option files such as `~/.my.cnf`, read by the rules of the `mysql` client."""

import os
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from bdsresp.model.errors import UsageError

_CLIENT_GROUPS = ("client", "client-server", "client-mariadb")
_PROGRAM_GROUPS = ("mysql", "mariadb-client")
_DEEPEST_INCLUDE = 10
_ARGUMENTS = {
    "user": "user",
    "password": "password",
    "host": "host",
    "bind-address": "bind_address",
}
_ESCAPES = {"b": "\b", "t": "\t", "n": "\n", "r": "\r", "s": " ", "\\": "\\", '"': '"', "'": "'"}
# All of a line before a # that is outside quotes.
_BEFORE_COMMENT = re.compile(r"""(?:[^#"']|"(?:\\.|[^"])*"?|'(?:\\.|[^'])*'?)*""")


def with_option_file(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the driver's arguments, with what they leave out taken from `read_default_file`."""
    arguments = dict(given)
    path, group = arguments.pop("read_default_file", ""), arguments.pop("read_default_group", "")
    if not (path or group):
        return arguments
    groups = (*_CLIENT_GROUPS, *([group.lower()] if group else _PROGRAM_GROUPS))
    options = dict(read_options(Path(os.path.expanduser(path or "/etc/my.cnf")), groups))
    stated: dict[str, Any] = {
        new: options[old] for old, new in _ARGUMENTS.items() if old in options
    }
    if port := options.get("port"):
        if not port.isdecimal():
            raise UsageError(f"{path}: the port {port!r} is not a number")
        stated["port"] = int(port)
    arguments = stated | arguments
    is_local = arguments.get("host", "localhost") == "localhost"
    if is_local and "socket" in options and options.get("protocol", "").lower() != "tcp":
        arguments.setdefault("unix_socket", options["socket"])
    if "ssl_disabled" not in arguments:
        arguments |= _tls(options, arguments.get("ssl", {}))
    return arguments


def read_options(path: Path, groups: Collection[str], depth: int = 0) -> Iterator[tuple[str, str]]:
    """Yield each option of `groups` that has a value, in order, from included files too."""
    try:
        text = path.read_bytes().decode("utf-8-sig", "surrogateescape")
    except OSError as error:
        raise UsageError(f"the option file {path} cannot be read: {error.strerror}") from None
    group = None
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        where = f"the option file {path}, line {number}"
        if include := re.fullmatch(r"!\s*include(dir)?\s+(.+)", line):
            if depth == _DEEPEST_INCLUDE:
                raise UsageError(f"{where}: the files include each other")
            # A relative path starts at the working folder, as for `mysql`, else beside the file.
            target = Path(include[2] if os.path.exists(include[2]) else path.parent / include[2])
            for each in sorted(target.glob("*.cnf")) if include[1] else [target]:
                yield from read_options(each, groups, depth + 1)
        elif line.startswith("["):
            if "]" not in line:
                raise UsageError(f"{where}: the group's name lacks its ]")
            group = line[1 : line.index("]")].strip().lower()
        elif line and line[0] not in "#;!":
            if group is None:
                raise UsageError(f"{where}: an option comes before any group; put [client] first")
            name, equals, value = _BEFORE_COMMENT.findall(line)[0].partition("=")
            if equals and group in groups:
                name = name.strip().lower().replace("_", "-").removeprefix("loose-")
                yield name, _unquoted(value.strip())


def _unquoted(value: str) -> str:
    if len(value) > 1 and value[0] == value[-1] and value[0] in "\"'":
        value = value[1:-1]
    return re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[0]), value)


def _tls(options: Mapping[str, str], given: Mapping[str, Any]) -> dict[str, Any]:
    names = ("ca", "capath", "cert", "key", "password", "cipher")
    tls: dict[str, Any] = {n: options[f"ssl-{n}"] for n in names if options.get(f"ssl-{n}")}
    mode = options.get("ssl-mode", "").upper()
    if mode == "DISABLED" and not given:
        return {"ssl_disabled": True}
    if mode in ("REQUIRED", "VERIFY_CA", "VERIFY_IDENTITY") and not given:
        if mode != "REQUIRED" and not tls.keys() & {"ca", "capath"}:
            raise UsageError(f"the option file has ssl-mode={mode} but no ssl-ca: add one")
        tls["check_hostname"] = mode == "VERIFY_IDENTITY"
    return {"ssl": tls | dict(given)} if tls else {}
