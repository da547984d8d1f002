"""Running the application on uvicorn, in one process or several."""

import json
import os
import socket
from collections.abc import Callable
from dataclasses import asdict

import uvicorn
from fastapi import FastAPI

from bdsresp.model.errors import Error
from bdsresp.store.store import Store, connect, context_of
from bdsresp.web.app import create_app
from bdsresp.web.settings import Settings

# Workers are new processes, which inherit only the environment.
_HANDOVER = "BDSRESP_WORKER_SETTINGS"


def serve(
    store: Store, settings: Settings, port: int, workers: int, announce: Callable[[str], None]
) -> None:
    """Run until interrupted. `announce` is given the URL once connections are accepted."""
    context_of(store).ping()
    if library := context_of(store).library:
        store.browse_library()
    store.close()
    database = context_of(store).database.url.render_as_string(hide_password=False)
    os.environ[_HANDOVER] = json.dumps([database, library, asdict(settings)])
    with _listener(settings.host, port) as listener:
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        announce(f"http://{host}:{listener.getsockname()[1]}{settings.path_prefix}")
        uvicorn.run(
            f"{__name__}:worker_app",
            factory=True,
            fd=listener.fileno(),
            workers=workers,
            ws="none",
            server_header=False,
            timeout_graceful_shutdown=30,
            timeout_worker_healthcheck=60,
            log_config=_LOGGING,
        )


def worker_app() -> FastAPI:
    database, library, settings = json.loads(os.environ[_HANDOVER])
    return create_app(connect(database, library=library), Settings(**settings))


def _listener(host: str, port: int) -> socket.socket:
    """Open the listening socket.

    Doing it here makes a port in use a plain error, and lets the choice for port 0 be announced.
    """
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, TypeError) as error:
        number = getattr(error, "errno", None) or 0
        cause = os.strerror(number) if number > 0 else "the host is not known"
        raise Error(f"cannot listen on {host} port {port}: {cause}") from None
    # Connections inherit this. Without it, each small answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


_LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"dated": {"format": "%(asctime)s %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "dated"}},
    "loggers": {
        "bdsresp": {"handlers": ["stderr"], "level": "INFO", "propagate": False},
        "uvicorn.error": {"handlers": ["stderr"], "level": "WARNING", "propagate": False},
        "uvicorn.access": {"handlers": ["stderr"], "level": "INFO", "propagate": False},
    },
}
