"""A PostgreSQL server of the tests' own, on loopback, with a password."""

import os
import shutil
import socket
import subprocess
import tempfile
import uuid
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from airlane.store.store import key_schema
from tests.support.s3 import unavailable

USER, PASSWORD = "analyst", "dummy-pg-password"


def _programs():
    on_path = shutil.which("initdb")
    found = [Path(on_path)] if on_path else sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    if not found:
        unavailable("needs PostgreSQL's server, such as Debian's package postgresql")
    return found[-1].resolve().parent


class PostgresServer:
    def __init__(self, folder):
        self._programs, self._data = _programs(), folder / "data"
        # It refuses to run as root.
        self._owner = "nobody" if os.geteuid() == 0 else None
        if self._owner:
            shutil.chown(folder, self._owner)
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        (password := folder / "password").write_text(PASSWORD)
        password.chmod(0o644)
        how = ("--auth=scram-sha-256", "--encoding=UTF8", "--locale=C", "--no-sync")
        self._run("initdb", f"--username={USER}", f"--pwfile={password}", *how)

    def start(self):
        options = f"-h 127.0.0.1 -p {self.port} -k '' -c fsync=off"
        self._run("pg_ctl", "start", "--wait", "-l", self._data / "log", "-o", options)

    def stop(self):
        """As in a power cut: no client is told, and no transaction ends."""
        if (self._data / "postmaster.pid").exists():
            self._run("pg_ctl", "stop", "--wait", "--mode=immediate")

    def new_database(self):
        """Its URL, with the password."""
        name = f"test_{uuid.uuid4().hex[:12]}"
        with connect(self.url("postgres")) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def url(self, database):
        return f"postgresql://{USER}:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def _run(self, program, *arguments):
        command = [self._programs / program, *arguments, "-D", self._data]
        done = subprocess.run(command, user=self._owner, cwd="/", capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr


def connect(url):
    import psycopg

    return psycopg.connect(url, autocommit=True)


@contextmanager
def postgres_server():
    try:
        import psycopg  # noqa: F401
    except ImportError:
        unavailable("needs the extra `postgres`")
    # Not below pytest's folder, which only its owner may enter.
    with tempfile.TemporaryDirectory() as folder:
        (server := PostgresServer(Path(folder))).start()
        try:
            yield server
        finally:
            server.stop()


def database_rows(url, table, schema="public"):
    """A table as the database gives it, in the types of the store."""
    from psycopg.sql import SQL, Identifier

    types = {**table.stored_schema, **key_schema(table)}
    query = SQL("SELECT {} FROM {}").format(
        SQL(", ").join(map(Identifier, types)), Identifier(schema, table.name)
    )
    with connect(url) as connection:
        connection.execute("SET TimeZone = 'UTC'")
        return pl.DataFrame(connection.execute(query).fetchall(), types, orient="row")
