"""Where tracks come from."""

from pydantic import Field

from airlane.config.section import Section, UserPath


class Source(Section):
    path: UserPath = Field(description="A file, a folder or a glob, with an optional date pattern.")
