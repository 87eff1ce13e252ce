"""The child of `local_server`. It serves Prefect's API until its standard input closes."""

import os
import sys
import threading
import time

import uvicorn
from filelock import FileLock
from prefect.server.api.server import create_app

_GRACE_S = 10


def serve(host: str, port: int, lock_file: str, *, full: bool) -> None:
    app = create_app(ephemeral=not full, final=True)
    server = uvicorn.Server(uvicorn.Config(app, host=host, port=port, log_level="warning"))
    # Two servers that start together would both migrate the database.
    starting = FileLock(lock_file, thread_local=False)
    starting.acquire()

    def follow_parent() -> None:
        while not server.started:
            time.sleep(0.05)
        starting.release()
        sys.stdin.read()
        server.should_exit = True
        time.sleep(_GRACE_S)
        os._exit(0)

    threading.Thread(target=follow_parent, daemon=True).start()
    server.run()


if __name__ == "__main__":
    serve(sys.argv[1], int(sys.argv[2]), sys.argv[3], full="--full" in sys.argv)
