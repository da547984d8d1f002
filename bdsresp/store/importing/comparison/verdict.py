"""How far a file differs from the store."""

from enum import IntEnum


class Verdict(IntEnum):
    """The result of a comparison. The verdict of the whole is the greatest of its parts'."""

    # Nothing new.
    SAME = 0
    # No contradiction, but details that only a replacement takes from the file.
    DETAILS = 1
    DIFFERENT = 2
