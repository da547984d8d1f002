"""The browser admin: pages rendered on the server, over the same store and roles as the API."""

import os
from importlib.util import find_spec
from pathlib import Path

from fastapi import FastAPI
from starlette.responses import Response
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

from bdsresp.web.pages import (
    account,
    bulk_actions,
    calibration_import,
    calibrations,
    channel,
    dashboard,
    downloads,
    edit_routes,
    equipment,
    equipment_actions,
    findings,
    history,
    library,
    network_actions,
    new_channels,
    search,
    station_map,
    uploads,
    users,
)

ROUTERS = tuple(
    module.router
    for module in (
        account,
        dashboard,
        findings,
        search,
        station_map,
        channel,
        downloads,
        edit_routes,
        bulk_actions,
        network_actions,
        new_channels,
        equipment,
        equipment_actions,
        library,
        history,
        uploads,
        calibrations,
        calibration_import,
        users,
    )
)


class _Static(StaticFiles):
    """Our own files and Plotly's script. Browsers ask each time whether a file has changed."""

    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers["Cache-Control"] = "no-cache"
        return response

    def lookup_path(self, path: str) -> tuple[str, os.stat_result | None]:
        if path == "plotly.min.js" and (spec := find_spec("plotly")) and spec.origin:
            script = Path(spec.origin).parent / "package_data" / path
            return str(script), script.stat()
        return super().lookup_path(path)


def install(app: FastAPI) -> None:
    for router in ROUTERS:
        app.include_router(router, include_in_schema=False)
    app.mount("/static", _Static(directory=Path(__file__).with_name("static")))
    app.state.error_page = account.error_page
