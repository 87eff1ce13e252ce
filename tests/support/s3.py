"""An S3 server on loopback: moto's, in a thread of the test's process."""

import logging
import os
import uuid
from contextlib import contextmanager

import pytest

ACCESS_KEY, SECRET_KEY = "dummy-access-key", "dummy-secret-key"


def unavailable(reason):
    """A missing server is a reason to skip, but not under CI, which must have installed it."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


class S3Server:
    """Has one empty bucket at `url`. Its objects outlast `stop` and `start`."""

    def __init__(self):
        self.bucket, self.port, self._server = f"test-{uuid.uuid4().hex[:12]}", 0, None
        self.url = f"s3://{self.bucket}"

    def start(self):
        try:
            import s3fs  # noqa: F401
            from moto.moto_server.threaded_moto_server import ThreadedMotoServer
        except ImportError as error:
            unavailable(f"needs an S3 server and client: {error}")
        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        self._server = ThreadedMotoServer("127.0.0.1", self.port, verbose=False)
        self._server.start()
        self.port = self._server.get_host_and_port()[1]
        if self.bucket not in self._backend.buckets:
            self._backend.create_bucket(self.bucket, "us-east-1")

    def stop(self):
        if self._server:
            self._server.stop()
            self._server = None

    @property
    def environment(self):
        """Keeps a client to this server, and away from the machine's own credentials."""
        endpoint = f"http://127.0.0.1:{self.port}"
        return {
            "AWS_ENDPOINT_URL": endpoint,
            "AWS_ENDPOINT_URL_S3": endpoint,
            "AWS_ACCESS_KEY_ID": ACCESS_KEY,
            "AWS_SECRET_ACCESS_KEY": SECRET_KEY,
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": os.devnull,
            "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        }

    def put(self, key, content):
        """Straight into the server's memory, so that a thousand keys cost little."""
        self._backend.put_object(self.bucket, key, content)

    def objects(self):
        """The content of each key, as the server holds it."""
        keys = self._backend.get_bucket(self.bucket).keys
        return {name: keys[name].value for name in sorted(keys)}

    @property
    def _backend(self):
        from moto.core import DEFAULT_ACCOUNT_ID
        from moto.s3.models import s3_backends

        return s3_backends[DEFAULT_ACCOUNT_ID]["aws"]


@contextmanager
def s3_server():
    """Within the block, this process and its children reach S3 at this server alone."""
    (server := S3Server()).start()
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        for name, value in server.environment.items():
            patch.setenv(name, value)
        try:
            yield server
        finally:
            server.stop()
