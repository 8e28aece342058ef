"""`python -m isac_tutorial` is the `isac-tutorial` command."""

import sys

from ._tools.cli import main

if __name__ == "__main__":
    sys.exit(main())
