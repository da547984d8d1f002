"""`python -m bdsresp` is the `bdsresp` command."""

import sys

from bdsresp.cli import main

if __name__ == "__main__":
    sys.exit(main())
