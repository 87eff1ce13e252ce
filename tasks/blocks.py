"""Reads the Prefect blocks that the settings name."""

from collections.abc import Mapping
from typing import Any

from prefect.blocks.core import Block
from prefect.blocks.system import Secret

from airlane.config.publish import DATABASE_SCHEMES, Target
from airlane.errors import InputError
from airlane.remote import expand, keep_secret, scheme

_PUBLIC_OPTIONS = ("host", "port", "user", "dbname", "sslmode", "endpoint_url")


def load_block(name: str) -> Block:
    try:
        block: Any = Block.load(name, _sync=True)  # type: ignore[call-arg]
    except ValueError:
        raise InputError(f"the Prefect server has no block {name}") from None
    except KeyError:
        raise InputError(f"the block {name} needs a package that is not installed") from None
    return block


def block_credentials(target: Target) -> Mapping[str, Any]:
    """A Secret block holds a database's password, or the connection's options as a JSON object."""
    if target.block is None:
        return {}
    if not isinstance(block := load_block(target.block), Secret):
        raise InputError(f"the block {target.block} is not a Secret", target.name)
    if not isinstance(options := block.get(), dict):
        if scheme(expand(target.url)) not in DATABASE_SCHEMES:
            cause = f'the block {target.block} must hold JSON such as {{"key": …, "secret": …}}'
            raise InputError(cause, target.name)
        options = {"password": str(options)}
    for key, value in options.items():
        if isinstance(value, str) and key not in _PUBLIC_OPTIONS:
            keep_secret(value)
    return options
