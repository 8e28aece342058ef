"""`python -m isac_tutorial` is the `isac-tutorial` command."""

from ._tools.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
