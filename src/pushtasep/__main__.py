"""Run the command line as ``python -m pushtasep``."""

from pushtasep.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
