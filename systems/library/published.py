"""What the papers print: their claimed costs, their schedules, and their readings of the model."""

import csv
from pathlib import Path

from systems.library.bundled import DATA

CLAIMS_FILE = DATA / "claims.csv"


def published(table: str) -> list[dict[str, str]]:
    """The rows of "claims", "schedules", "papers" or "sources", with numbers as printed."""
    return list(csv.DictReader((DATA / f"{table}.csv").read_text("utf-8").splitlines()))


def schedule_file(name: str) -> Path:
    return DATA / "schedules" / f"{name}.csv"
