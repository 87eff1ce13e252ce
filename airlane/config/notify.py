"""Who is told when a run goes wrong. None of this changes a result."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from airlane.config.publish import BlockName
from airlane.config.section import Section
from airlane.remote import scheme

Event = Literal["failure", "warning"]


class Recipient(Section):
    url: str | None = Field(
        None,
        repr=False,
        description="A webhook, which is sent JSON. `${NAME}` stands for an environment variable.",
    )
    block: BlockName | None = Field(
        None, description="A Prefect notification block in its place, such as `slack-webhook/ops`."
    )
    on: tuple[Event, ...] = Field(
        ("failure", "warning"),
        min_length=1,
        description="Runs that fail or crash, and days that pass with a warning.",
    )

    @field_validator("url")
    @classmethod
    def _web_address(cls, url: str) -> str:
        if scheme(url) not in ("http", "https") and not url.startswith("${"):
            raise ValueError("a webhook begins with https:// or http://")
        return url

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.url is None) == (self.block is None):
            raise ValueError("give either url or block")
        return self
