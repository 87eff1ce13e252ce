"""Why a row is dropped. Compiled kernels hold these numbers, so add new reasons at the end."""

from enum import IntEnum


class Reason(IntEnum):
    KEPT = 0
    OTHER_DAY = 1  # no fault: the day that the row belongs to accounts for it
    MALFORMED = 2
    CUT_SHORT = 3
    UNREADABLE = 4
    NO_POSITION = 5
    NO_TIME = 6
    NO_IDENTITY = 7
    BAD_POSITION = 8
    ON_GROUND = 9
    NO_ALTITUDE = 10
    BAD_ALTITUDE = 11
    DUPLICATE = 12
    STALE = 13
    TOO_SLOW = 14
    POSITION_JUMP = 15
    SPOOFED = 16
    ALTITUDE_SPIKE = 17
    OUTSIDE_REGION = 18
    OUTSIDE_LEVELS = 19
    TOO_SHORT = 20
    GEOMETRIC_ALTITUDE = 21
    OUT_OF_ORDER = 22

    @property
    def label(self) -> str:
        return self.name.lower()


REJECTIONS = tuple(reason for reason in Reason if reason > Reason.OTHER_DAY)
