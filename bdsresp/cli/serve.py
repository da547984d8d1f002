from typing import Annotated

import typer

from bdsresp.cli import options as o
from bdsresp.cli import parts
from bdsresp.cli.printing import say


def command(
    host: Annotated[
        str, o.text("--host", metavar="ADDRESS", help="The address to listen on.")
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="PORT", help="The port; 0 takes a free one.")
    ] = 8000,
    workers: Annotated[
        int,
        typer.Option(
            min=1, max=256, metavar="N", help="The number of processes; one for each core is best."
        ),
    ] = 1,
    public_read: Annotated[
        bool, typer.Option("--public-read", help="Let anyone who can connect read, with no user.")
    ] = False,
    max_upload: Annotated[
        int,
        typer.Option(
            min=1,
            max=2048,
            metavar="MIB",
            help="The largest upload. It may decompress to 4 times that.",
        ),
    ] = 128,
    path_prefix: Annotated[
        str, o.text("--path-prefix", metavar="/PATH", help="Serve everything below this path.")
    ] = "",
    cors_origin: Annotated[
        list[str] | None,
        o.text(
            "--cors-origin",
            metavar="URL",
            help="A site whose scripts may call the API. Repeatable.",
        ),
    ] = None,
    library: parts.Library = None,
    db: o.Db = None,
) -> None:
    """Serve the browser pages, the JSON API and the FDSN web services."""
    from bdsresp.web.serving import serve
    from bdsresp.web.settings import MIB, Settings, is_loopback, parse_origin, parse_prefix

    if not host.strip():
        raise typer.BadParameter("give an address, such as 0.0.0.0 for all", param_hint="--host")
    origins = [parse_origin(each) for listed in cors_origin or () for each in listed.split(",")]
    settings = Settings(host, public_read, max_upload * MIB, parse_prefix(path_prefix), origins)
    with o.open_store(db, library) as store:

        def announce(url: str) -> None:
            print(f"serving {store} at {url}", flush=True)
            if not (public_read or is_loopback(host)):
                say("reading needs a user on this address; --public-read opens it to all")
            if not store.users():
                say("there are no users, so nobody can write: `bdsresp user add` adds one")
            store.close()

        serve(store, settings, port, workers, announce)
