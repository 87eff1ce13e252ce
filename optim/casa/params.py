"""Parameters of slot allocation."""

from dataclasses import dataclass

from optim.setting import setting


@dataclass(frozen=True)
class Params:
    improve_slots: bool = setting(
        True, "Move a delayed flight ahead of its slot wherever every limit has room for it."
    )
    revisions: int = setting(
        3,
        "Rounds in which regulations are drawn up afresh in the light of the others. After them, "
        "regulations are only extended.",
        ge=1,
        le=1000,
    )
