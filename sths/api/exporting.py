"""`sths.export` and `sths.pyomo_model`: a case in forms that other tools take."""

import os
from pathlib import Path
from typing import Any

from sths.api.result import ScheduleSource
from sths.api.verifying import as_schedule
from sths.report.saving import require_room
from systems.errors import InputError
from systems.library.bundled import CaseSource, load_case
from systems.model import CaseArrays, moved_to, state_of
from systems.model.validation.sources import source_files
from systems.output import write_text
from systems.storing.case_text import case_to_toml


def pyomo_model(
    case: CaseSource, formulation: str = "minlp", *, initial: ScheduleSource | None = None
) -> Any:
    """A new `ConcreteModel`: "minlp" or "dnlp", which are exact, or "smooth".

    "smooth" holds the discrete choices of `initial`, or else of an even schedule, as parameters.
    Only "minlp" chooses who is on. The other two hold the commitment of `initial`.
    """
    from nlp_models.formulations import build_model
    from nlp_models.formulations.angles import add_angles
    from nlp_models.formulations.choices import Choices
    from nlp_models.formulations.smooth import set_choices
    from nlp_models.formulations.steps import step_values
    from nlp_models.local.descent import arch_values, start_values
    from nlp_models.local.starts import even_start

    data = CaseArrays(load_case(case))
    given = None if initial is None else moved_to(data.case, as_schedule(data.case, initial))
    held = data.holding(given.on if given else data.running_limits[1][:, data.commitment.plants])
    data = held if given and formulation != "minlp" else data
    model = build_model(data, formulation)
    start = given or even_start(held)
    choices = Choices.of(held, start)
    if formulation == "smooth":
        set_choices(model, data, choices)
    values = start_values(data, start, with_deficit=formulation != "dnlp")
    values |= arch_values(data, start, choices) if formulation == "smooth" else {}
    values |= step_values(data, start)
    values |= {"on": start.on} if data.commitment.count else {}
    if formulation == "dnlp":
        values["on_segment"] = choices.parameters(data)["on_segment"]
    for name, table in values.items():
        for entry, value in zip(
            model.component(name).values(), table.ravel().tolist(), strict=True
        ):
            entry.set_value(value, skip_validation=True)
    add_angles(model, data, state_of(data, start).flow)
    return model


def export(case: CaseSource, path: str | os.PathLike[str], *, formulation: str = "minlp") -> None:
    """Write the case as `.toml`, or its model as `.nl` or `.gms`, by the extension of `path`."""
    case, path = load_case(case), Path(path)
    if path.suffix.lower() not in (".toml", ".nl", ".gms"):
        raise InputError(f"{path}: the name must end in .toml, .nl or .gms")
    if path.suffix.lower() == ".toml":
        tables = source_files(case)[1:]  # a case may take the place of its own file
        require_room(path.parent, [path.name], tables)
        write_text(path, case_to_toml(case))
    else:
        from nlp_models.formulations.export import write_model

        require_room(path.parent, [path.name], source_files(case))
        write_model(pyomo_model(case, formulation), path)
