import traceback

import pytest

from airlane import remote
from airlane.errors import InputError
from airlane.remote import RemoteError, expand, file_system, reaching, redact, scheme
from tests.support.s3 import SECRET_KEY, s3_server


@pytest.fixture(autouse=True)
def no_known_secrets(monkeypatch):
    monkeypatch.setattr(remote, "_secrets", set())


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("postgresql://ana:p@ss/w@db:5432/x failed", "postgresql://ana:***@db:5432/x failed"),
        ("postgresql://db/x?password=abc&user=ana", "postgresql://db/x?password=***&user=***"),
        ("at 'https://token@host/a?X-Sig=f00'", "at 'https://***@host/a?X-Sig=***'"),
        ("https:/ana:secret@host/a", "https:/ana:***@host/a"),
        (
            "http://127.0.0.1:80/a@b s3://b/date=1/?.csv",
            "http://127.0.0.1:80/a@b s3://b/date=1/?.csv",
        ),
    ],
)
def test_credentials_in_a_url_are_hidden(text, shown):
    assert redact(text) == shown


def test_a_variable_is_filled_in_and_hidden_from_then_on(monkeypatch):
    monkeypatch.setenv("WORD", "open/ses@me")
    assert expand("postgresql://ana:${WORD}@db/x") == "postgresql://ana:open%2Fses%40me@db/x"
    assert redact("bad token: open/ses@me, open%2Fses%40me") == "bad token: ***, ***"
    with pytest.raises(InputError, match="variable NOT_SET is not set"):
        expand("https://host/${NOT_SET}")


def test_a_path_is_no_url():
    texts = ("S3://b/x", "s3:/b/x", "C:/data", "data/s3://x", "{date:%Y/%m}/x", "a:b")
    assert [scheme(each) for each in texts] == ["s3", "s3", None, None, None, None]


def test_each_fault_of_s3_has_its_own_error(monkeypatch):
    def read(url):
        with reaching(url):
            system, path = file_system(url)
            return system.cat_file(path)

    with s3_server() as server:
        server.put("a b/c", b"rows")
        assert read(f"{server.url}/a b/c") == b"rows"
        with pytest.raises(FileNotFoundError, match=f"{server.url}/d: not found"):
            read(f"{server.url}/d")
        server.stop()
        with pytest.raises(RemoteError, match="Could not connect") as caught:
            read(f"{server.url}/a b/c")
        assert SECRET_KEY not in "".join(traceback.format_exception(caught.value))
        monkeypatch.delenv("AWS_ACCESS_KEY_ID")
        monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")
        with pytest.raises(InputError, match="no credentials: set AWS_ACCESS_KEY_ID"):
            read(f"{server.url}/a b/c")
        monkeypatch.undo()
