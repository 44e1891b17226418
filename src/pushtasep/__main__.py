"""Run the command line as ``python -m pushtasep``."""

from pushtasep.cli.main import run

if __name__ == "__main__":
    run()
