"""`python -m bdsresp` is the `bdsresp` command."""

import sys

from bdsresp.cli import program

if __name__ == "__main__":
    sys.exit(program())
