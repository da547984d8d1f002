"""The application: the API, the FDSN services and the pages, over one store."""

from fastapi import FastAPI
from starlette.middleware.gzip import GZipMiddleware

from bdsresp.store.store import Store, for_remote_callers
from bdsresp.version import __version__
from bdsresp.web import api, health, pages, problems
from bdsresp.web.fdsn import irisws, station
from bdsresp.web.middleware import CrossOrigin, LimitsAndHeaders, PathPrefix
from bdsresp.web.settings import Settings


def create_app(store: Store, settings: Settings) -> FastAPI:
    # FastAPI's own pages of documentation load scripts from a CDN.
    app = FastAPI(
        title="bdsresp", version=__version__, openapi_url=None, docs_url=None, redoc_url=None
    )
    app.state.store, app.state.settings = for_remote_callers(store), settings
    problems.install(app)
    for router in (health.router, api.router, station.router, *irisws.routers):
        app.include_router(router)
    pages.install(app)
    app.add_middleware(GZipMiddleware, minimum_size=2048, compresslevel=3)
    app.add_middleware(LimitsAndHeaders, settings=settings)
    if settings.cors_origins:
        app.add_middleware(CrossOrigin, origins=settings.cors_origins)
    if settings.path_prefix:
        app.add_middleware(PathPrefix, prefix=settings.path_prefix)
    return app
