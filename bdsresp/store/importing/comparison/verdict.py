"""How much a file says that the store does not."""

from enum import IntEnum


class Verdict(IntEnum):
    """The greatest verdict of the parts is that of the whole."""

    # Nothing new.
    SAME = 0
    # No contradiction, but details that only a replacement takes from the file.
    DETAILS = 1
    DIFFERENT = 2
