"""List the public surface, one fact a line. `make surface` adds new facts to `surface.txt`."""

import ast
import inspect
import pkgutil
import re
import typing
from functools import cache
from importlib import import_module
from pathlib import Path

import bdsresp
from bdsresp.checks.codes import CODES
from bdsresp.cli import reference
from bdsresp.db.tables.base import Base
from bdsresp.formats.registry import FORMATS
from bdsresp.web import settings
from bdsresp.web.app import create_app

LIST = Path(__file__).with_name("surface.txt")
REQUIRES = " requires "


def pinned():
    return set(LIST.read_text("utf-8").splitlines())


@cache
def current():
    codes = (f"finding {code}" for code in CODES)
    return frozenset([*_python(), *_commands(), *_service(), *_stored(), *codes])


def breaks(old, new):
    """Return the facts that a program written against `old` would trip over in `new`."""
    callables = {line.split(" takes ")[0] for line in old if " takes " in line}
    removed = [line for line in old - new if REQUIRES not in line]
    demanded = [line for line in new - old if line.partition(REQUIRES)[0] in callables]
    return sorted(removed + demanded)


def _python():
    pending, seen = [], set()
    for name in bdsresp.__all__:
        value = getattr(bdsresp, name)
        yield f"python bdsresp.{name}"
        if inspect.isclass(value):
            pending.append(value)
        elif callable(value):
            yield from _signature(f"python bdsresp.{name}", value)
            pending += _classes_named(value.__annotations__.get("return"))
    while pending:
        if (cls := pending.pop()) in seen:
            continue
        seen.add(cls)
        for base in cls.__mro__[1:]:
            if base.__name__ in (*bdsresp.__all__, "ValueError", "list", "tuple", "str"):
                yield f"python {cls.__name__} is a {base.__name__}"
        for name, (member, annotation) in _members(cls).items():
            yield f"python {cls.__name__}.{name}"
            if inspect.isfunction(member) or inspect.ismethod(member):
                yield from _signature(f"python {cls.__name__}.{name}", member)
            pending += _classes_named(annotation)


def _members(cls):
    """Return each public member that we define, with the annotation of its value."""
    members = {}
    for owner in reversed(cls.__mro__):
        if not owner.__module__.startswith("bdsresp"):
            continue
        for name in vars(owner):
            member = getattr(owner, name, None)
            getter = getattr(member, "fget", None) or getattr(member, "func", member)
            members[name] = member, getattr(getter, "__annotations__", {}).get("return")
        for name, annotation in vars(owner).get("__annotations__", {}).items():
            members[name] = None, annotation
        if inspect.isfunction(initialiser := vars(owner).get("__init__")):
            stored = re.findall(r"self\.(\w+)(?=[\w, .]*(?::[^=\n]+)? = )", _source(initialiser))
            members |= {name: members.get(name, (None, None)) for name in stored}
    return {name: each for name, each in members.items() if not name.startswith("_")}


def _source(function):
    try:
        return inspect.getsource(function)
    except OSError:
        return ""


@cache
def _classes():
    """Index the classes by name, since annotations name some that their module does not import."""
    classes = {}
    for package in ("checks", "transfer", "store", "model"):
        path = import_module(f"bdsresp.{package}").__path__
        for module in pkgutil.walk_packages(path, f"bdsresp.{package}."):
            for name, value in vars(import_module(module.name)).items():
                if inspect.isclass(value) and value.__module__ == module.name:
                    classes[name] = value
    return classes


def _classes_named(annotation):
    text = annotation.__name__ if type(annotation) is type else str(annotation)
    return [_classes()[word] for word in re.findall(r"\b[A-Z]\w+", text) if word in _classes()]


def _signature(subject, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, parameter in enumerate(parameters, 1):
        if parameter.kind is parameter.VAR_KEYWORD:
            for options in _classes_named(parameter.annotation):
                if typing.is_typeddict(options):
                    yield from (f"{subject} takes {name}=" for name in options.__annotations__)
            continue
        if parameter.kind is parameter.VAR_POSITIONAL:
            yield f"{subject} takes any number from position {position}"
            continue
        yield f"{subject} takes {parameter.name}="
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{subject} takes {parameter.name} at position {position}"
        if parameter.default is parameter.empty:
            yield f"{subject}{REQUIRES}{parameter.name}"
        elif _is_literal(parameter.default):
            yield f"{subject} defaults to {parameter.name}={parameter.default!r}"


def _is_literal(value):
    try:
        ast.literal_eval(repr(value))
    except (ValueError, SyntaxError):
        return False
    return True


def _commands():
    for name, command in reference.commands():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        for position, argument in enumerate(arguments, 1):
            yield f"command {name} takes argument {position}"
            if argument.required:
                yield f"command {name}{REQUIRES}argument {position}"
        for option in (each for each in command.params if each not in arguments):
            for flag in (*option.opts, *option.secondary_opts):
                yield f"command {name} takes {flag}{'' if option.is_flag else ' VALUE'}"
            if option.required:
                yield f"command {name}{REQUIRES}{option.opts[-1]}"
    for format in FORMATS:
        yield from (f"format {name}" for name in (format.name, *format.aliases))


def _service():
    with bdsresp.connect("unused.db") as store:
        app = create_app(store, settings.Settings())
    yield from (f"route {method} {path}" for method, path in _routes(app.routes))
    document = app.openapi()
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            subject = f"route {method.upper()} {path}"
            yield f"{subject} is operation {operation['operationId']}"
            for parameter in operation.get("parameters", ()):
                yield f"{subject} takes {parameter['name']} in the {parameter['in']}"
                if parameter.get("required"):
                    yield f"{subject}{REQUIRES}{parameter['name']}"
    for name, schema in document["components"]["schemas"].items():
        yield f"schema {name}"
        yield from (f"schema {name}.{field}" for field in schema.get("properties", ()))


def _routes(routes):
    for route in routes:
        if included := getattr(route, "effective_candidates", None):
            yield from _routes(included())
        else:
            yield from ((method, route.path) for method in getattr(route, "methods", None) or ())


def _stored():
    for table in Base.metadata.tables.values():
        yield from (f"column {table.name}.{column.name}" for column in table.columns)


if __name__ == "__main__":
    if broken := breaks(pinned(), current()) if LIST.exists() else []:
        raise SystemExit("this would break released programs:\n" + "\n".join(broken))
    LIST.write_text("".join(f"{line}\n" for line in sorted(current())), "utf-8")
