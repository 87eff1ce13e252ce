"""Opens the file system of a URL, and keeps credentials out of every message."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, unquote

from airlane.errors import InputError

if TYPE_CHECKING:
    from fsspec import AbstractFileSystem

HIDDEN = "***"
CONNECT_TIMEOUT_S = 10
READ_TIMEOUT_S = 60

# One letter is a Windows drive. One slash is enough, since `Path` makes one of two.
_SCHEME = re.compile(r"([A-Za-z][A-Za-z0-9+.-]+):/")
_VARIABLE = re.compile(r"\$\{(\w+)\}")
_URL_IN_TEXT = re.compile(r"\b[A-Za-z][A-Za-z0-9+.-]+:/\S+")
_PASSWORD = re.compile(r"(?<=:/)(/?[^\s:/]*:)(?!\d+/)([^\s?]+|[^\s/]+)(@)")
_TOKEN_AS_USER = re.compile(r"(https?:/+)([^\s:/@]+)(@)")
_QUERY_VALUE = re.compile(r"""([?&][\w.-]+=)([^&\s'"]+)()""")
_QUERY_PASSWORD = re.compile(r"([?&]\w*password=)([^&]+)")
_SECRET_VARIABLES = (
    "AWS_ACCESS_KEY_ID",
    "AWS_SECRET_ACCESS_KEY",
    "AWS_SESSION_TOKEN",
    "PGPASSWORD",
)
_SHORTEST_SECRET = 4
"""Hiding a shorter one wherever its letters occur would garble the message, and so reveal it."""

_secrets: set[str] = set()


class RemoteError(OSError):
    """A server is down or has failed. It may work later, so a task tries again."""


def scheme(text: object) -> str | None:
    """Such as `s3`, or None for a path."""
    return found[1].lower() if (found := _SCHEME.match(str(text))) else None


def refuse_url(text: object) -> None:
    """For a setting or flag that takes only a path."""
    if scheme(text):
        shown = re.sub(":/+", "://", redact(str(text)), count=1)
        raise ValueError(f"{shown} is a URL, and only a path on this machine will do here")


def keep_secret(secret: str) -> None:
    """Have `redact` hide this text from now on."""
    _secrets.update((secret, unquote(secret), quote(secret, safe="")))


def redact(text: object) -> str:
    """The text without the passwords and query values of its URLs, or any known secret."""

    def hide(url: re.Match[str]) -> str:
        shown = url[0]
        for part in (_PASSWORD, _TOKEN_AS_USER, _QUERY_VALUE):
            shown = part.sub(rf"\1{HIDDEN}\3", shown)
        return shown

    shown = _URL_IN_TEXT.sub(hide, str(text))
    known = _secrets | {os.environ.get(name, "") for name in _SECRET_VARIABLES}
    for secret in sorted(known, key=len, reverse=True):
        if len(secret) >= _SHORTEST_SECRET:
            shown = re.sub(rf"(?<![A-Za-z0-9]){re.escape(secret)}(?![A-Za-z0-9])", HIDDEN, shown)
    return shown


def expand(url: str) -> str:
    """The URL with each `${NAME}` taken from the environment. Show only the URL as it was given."""

    def value(variable: re.Match[str]) -> str:
        if not (found := os.environ.get(variable[1])):
            raise InputError(f"the environment variable {variable[1]} is not set", redact(url))
        keep_secret(found)
        in_password = any(
            each.start(2) <= variable.start() < each.end(2) for each in _PASSWORD.finditer(url)
        )
        return quote(found, safe="") if in_password else found

    expanded = _VARIABLE.sub(value, url)
    for part in (_PASSWORD, _TOKEN_AS_USER, _QUERY_PASSWORD):
        for found in part.finditer(expanded):
            keep_secret(found[2])
    if scheme(expanded) in ("http", "https"):
        return expanded
    # libpq would take the end of `p@ss` for the host, and name it in its error.
    return _PASSWORD.sub(lambda found: f"{found[1]}{quote(unquote(found[2]), safe='')}@", expanded)


def file_system(
    url: str, options: Mapping[str, Any] | None = None
) -> tuple["AbstractFileSystem", str]:
    """The fsspec file system of a URL or a folder, and the path within it.

    S3 takes its credentials, region and endpoint from AWS's own variables and files. HTTP takes
    them from the URL or `~/.netrc`. `options` go to the file system, and overrule these.
    """
    import fsspec

    expanded = expand(url)
    protocol = scheme(expanded) or "file"
    if protocol == "s3" and _PASSWORD.search(expanded):
        cause = "an S3 URL takes no credentials; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY"
        raise InputError(cause, redact(url))
    try:
        # A cached listing or session would miss a late file, or credentials that were renewed.
        fresh = {"skip_instance_cache": True, "use_listings_cache": False}
        system = fsspec.filesystem(protocol, **fresh | _defaults(protocol) | dict(options or {}))
    except ImportError as error:
        ours = protocol in ("s3", "http", "https")
        cause = "needs the extra `remote`: install Airlane as `.[remote]`" if ours else str(error)
        raise InputError(cause, redact(url)) from None
    except ValueError as error:
        raise InputError(redact(error), redact(url)) from None
    return system, system._strip_protocol(expanded)


def _defaults(protocol: str) -> dict[str, Any]:
    if protocol == "s3":
        limits = {"connect_timeout": CONNECT_TIMEOUT_S, "read_timeout": READ_TIMEOUT_S}
        # s3fs repeats a failed request itself, and would repeat each of botocore's repeats.
        return {"config_kwargs": limits | {"retries": {"total_max_attempts": 1}}}
    if protocol in ("http", "https"):
        from aiohttp import ClientTimeout

        timeout = ClientTimeout(sock_connect=CONNECT_TIMEOUT_S, sock_read=READ_TIMEOUT_S)
        return {"client_kwargs": {"timeout": timeout, "trust_env": True}}
    return {"auto_mkdir": True} if protocol == "file" else {}


@contextmanager
def reaching(url: str) -> Iterator[None]:
    """Turns a client's errors into ours, which name the URL and hold no credentials.

    A refusal is an `InputError`, a file that is not there a `FileNotFoundError`, and anything else
    a `RemoteError`. None is chained, since a traceback would print the client's own message.
    """
    try:
        yield
    except (InputError, RemoteError):
        raise
    except Exception as error:
        raise _translated(error, redact(url)) from None


def _translated(error: BaseException, url: str) -> Exception:
    # fsspec's HTTP client gives "not found" for every fault, with the true one as its cause.
    if isinstance(error, FileNotFoundError) and _from_aiohttp(error.__cause__):
        error = error.__cause__ or error
    status, kind = getattr(error, "status", None), type(error).__name__
    text = " ".join(redact(error).split()) or kind
    if kind in ("NoCredentialsError", "PartialCredentialsError"):
        return InputError("no credentials: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY", url)
    if isinstance(error, PermissionError) or status in (401, 403):
        return InputError(f"access was refused: {text}", url)
    if isinstance(error, FileNotFoundError) or status in (404, 410):
        return FileNotFoundError(f"{url}: not found: {text}")
    return RemoteError(f"{url}: {text}")


def _from_aiohttp(error: BaseException | None) -> bool:
    return isinstance(error, TimeoutError) or type(error).__module__.startswith("aiohttp")
