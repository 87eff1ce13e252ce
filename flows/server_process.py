"""The child of `local_server`. It serves Prefect's API until its standard input closes."""

import os
import sys
import threading
import time
import traceback
from pathlib import Path

import uvicorn
from prefect.server.api.server import create_app

from airlane.store.locks import named_lock
from flows.server import live_folder
from flows.site import add_pages

_GRACE_S = 10
_LOOK_EVERY_S = 15
_LAST_LOOK_S = 60
"""The most time that the news of a killed command may take, after which the server ends."""


def serve(host: str, port: int, home: Path, *, full: bool) -> None:
    app = create_app(ephemeral=not full, final=True)
    if full:
        add_pages(app, home)
    server = uvicorn.Server(uvicorn.Config(app, host=host, port=port, log_level="warning"))
    # Two servers that start together would both migrate the database.
    starting = named_lock(home, "prefect-start")
    starting.acquire()

    def follow_parent() -> None:
        while not server.started:
            time.sleep(0.05)
        starting.release()
        if full:
            threading.Thread(target=_watch_runs, daemon=True).start()
        sys.stdin.read()
        # A run removes its file as it ends, so one that is left may be a killed parent's.
        if any(not each.suffix for each in live_folder(home).glob("*")):
            (last_look := threading.Timer(0.5, _look_at_runs)).daemon = True
            last_look.start()
            last_look.join(_LAST_LOOK_S)
        server.should_exit = True
        time.sleep(_GRACE_S)
        os._exit(0)

    threading.Thread(target=follow_parent, daemon=True).start()
    server.run()


def _watch_runs() -> None:
    while True:
        _look_at_runs()
        time.sleep(_LOOK_EVERY_S)


def _look_at_runs() -> None:
    try:
        from flows.hooks import mark_dead_runs

        mark_dead_runs()
    except Exception:  # into the server's log; the next look may go better
        traceback.print_exc()


if __name__ == "__main__":
    serve(sys.argv[1], int(sys.argv[2]), Path(sys.argv[3]), full="--full" in sys.argv)
