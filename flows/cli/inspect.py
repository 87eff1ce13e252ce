"""Command."""


def command() -> None:
    raise NotImplementedError
