"""The thermal units and the loss matrix that a case file takes from tables beside it.

Their readers are imported when needed, since they would add a tenth to every command's start.
"""

from pathlib import Path
from typing import Any

from systems.model.faults import PLANT_LISTS
from systems.reading.beside import file_beside
from systems.reading.text import read_faults


def fill_tables(fields: dict[str, Any], folder: Path) -> None:
    """Replace each "file.csv" or { file } by what the table holds."""
    thermal, losses = fields.get("thermal"), fields.get("losses")
    # One unit under [thermal], for [[thermal]], is a slip that the model explains.
    if isinstance(thermal, str) or (isinstance(thermal, dict) and "cost" not in thermal):
        with read_faults("thermal"):
            _fill_units(fields, folder)
    if isinstance(losses, dict) and isinstance(losses.get("b"), str | dict):
        with read_faults("losses.b"):
            _fill_losses(fields, folder)


def _fill_units(fields: dict[str, Any], folder: Path) -> None:
    from systems.reading.pages import read_page
    from systems.reading.unit_table import read_units
    from systems.reading.unit_titles import given_titles

    source = fields["thermal"]
    path, columns = file_beside(source, folder, "columns")
    given, taken = given_titles(columns), _names(fields, *PLANT_LISTS)
    file = source if isinstance(source, str) else source["file"]
    fields["thermal"] = read_page(path, lambda page: read_units(page, file, given, taken))


def _fill_losses(fields: dict[str, Any], folder: Path) -> None:
    from systems.reading.loss_table import read_losses
    from systems.reading.pages import read_page

    losses = fields["losses"]
    path, _ = file_beside(losses["b"], folder)
    names = _names(fields, *PLANT_LISTS), _names(fields, "thermal")
    losses |= read_page(path, lambda page: read_losses(page, losses, *names))


def _names(fields: dict[str, Any], *kinds: str) -> list[str]:
    """The case is not validated yet, so a list may hold anything."""
    lists = [fields[kind] for kind in kinds if isinstance(fields.get(kind), list)]
    return [str(plant.get("name")) for each in lists for plant in each if isinstance(plant, dict)]
