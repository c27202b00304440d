import csv
from pathlib import Path


def table(folder):
    """runs.csv without its timings."""
    with Path(folder, "runs.csv").open(newline="") as file:
        return [row | {"seconds": None} for row in csv.DictReader(file)]


def calls():
    """The process of each call of the `slow` method so far."""
    return Path("calls").read_text().split() if Path("calls").exists() else []
