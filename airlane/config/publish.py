"""Where finished days are copied to. None of this changes a result."""

import re
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field, ValidationInfo, field_validator

from airlane.config.section import Section, beside_settings
from airlane.remote import redact, scheme
from airlane.store.tables import all_tables

DATABASE_SCHEMES = ("postgresql", "postgres")
FOLDER_SCHEMES = ("s3", "gs", "az", "file")


def _block_name(name: str) -> str:
    if not re.fullmatch(r"[a-z0-9-]+/[a-z0-9-]+", name):
        raise ValueError("a block is named by its type and its name, such as secret/warehouse")
    return name


BlockName = Annotated[str, AfterValidator(_block_name)]


def check_target_scheme(url: str) -> None:
    if (found := scheme(url)) and found not in DATABASE_SCHEMES + FOLDER_SCHEMES:
        known = ", ".join(f"{each}://" for each in (DATABASE_SCHEMES[0], *FOLDER_SCHEMES))
        raise ValueError(f"cannot publish to {found}://; give a folder, or one of {known}")
    # As the name of a folder, libpq's other form would put a password on the disk.
    if not found and re.match(r"\s*(host|hostaddr|dbname|user|password|port|service)\s*=", url):
        raise ValueError("name a database by a URL, such as postgresql://user@host/database")


class Target(Section):
    url: str = Field(
        min_length=1,
        repr=False,
        description="`postgresql://user@host/database`, `s3://bucket/prefix`, or a folder. "
        "`${NAME}` stands for an environment variable.",
    )
    block: BlockName | None = Field(
        None, description="A Prefect block that holds the credentials, such as `secret/warehouse`."
    )
    database_schema: str | None = Field(
        None,
        min_length=1,
        description="The PostgreSQL schema of the tables. By default the user's own, or `public`.",
    )
    skip_tables: tuple[str, ...] = Field(
        (), description='Tables that are not copied, such as `["positions", "rejects"]`.'
    )

    @field_validator("url")
    @classmethod
    def _url_or_folder(cls, url: str, info: ValidationInfo) -> str:
        check_target_scheme(url)
        is_url = scheme(url) or url.startswith("${")
        return url if is_url else str(beside_settings(Path(url), info))

    @field_validator("skip_tables")
    @classmethod
    def _known_tables(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if unknown := [name for name in names if name not in all_tables()]:
            raise ValueError(f"no table is named {unknown[0]!r}")
        return names

    @property
    def name(self) -> str:
        """What messages call it."""
        return redact(self.url)
