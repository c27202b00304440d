"""The cases and published schedules that ship with the package."""

import tomllib
from pathlib import Path

from systems.case import Case

DATA = Path(__file__).parent / "data"
CASE_NAMES = (
    "h4t1",
    "h4t1-zones",
    "h4t1-valve",
    "h4t1-valve-zones",
    "h4t3",
    "h4t3-loss",
    "h4t3-loss-ramp",
    "h4t3-loss-ramp-zones",
    "h4t10",
)


def bundled_case(name: str) -> Case:
    """One of `CASE_NAMES`."""
    return Case(**tomllib.loads((DATA / "cases" / f"{name}.toml").read_text(encoding="utf-8")))
