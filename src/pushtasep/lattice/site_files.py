"""Reading the x_j, or the rates, from a file as editors and spreadsheets save it."""

from __future__ import annotations

from pathlib import Path
from typing import Any


def read_x_file(path: Path) -> dict[str, Any]:
    raise NotImplementedError
