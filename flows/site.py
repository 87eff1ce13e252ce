"""Serves the reports and the Data Docs beside Prefect's UI, and nothing else of the home folder."""

from pathlib import Path

from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

from airlane.store.layout import data_docs_folder, report_index


class _Pages(StaticFiles):
    async def check_config(self) -> None:
        """The folder need not exist until the first run has ended."""

    async def get_response(self, path: str, scope: Scope) -> Response:
        if not Path(str(self.directory)).exists():
            return PlainTextResponse("No run has written a page yet.", status_code=404)
        response = await super().get_response(path, scope)
        # A day that is run again keeps its address.
        response.headers["Cache-Control"] = "no-cache"
        return response


def add_pages(app: Starlette, home: Path) -> None:
    """Under the folders' own names, so that the relative links between them hold."""
    # Another site's name can be made to point at loopback, and its scripts could then read these.
    only_loopback = Middleware(TrustedHostMiddleware, allowed_hosts=["127.0.0.1", "localhost"])
    for folder in (report_index(home).parent, data_docs_folder(home)):
        pages = _Pages(directory=folder, html=True, check_dir=False)
        app.router.routes.insert(0, Mount(f"/{folder.name}", pages, middleware=[only_loopback]))
