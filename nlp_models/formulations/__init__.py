"""Pyomo statements of the full problem."""

from nlp_models.formulations.dnlp import dnlp_model
from nlp_models.formulations.minlp import minlp_model
from nlp_models.formulations.rows import Model
from nlp_models.formulations.smooth import smooth_model
from systems.errors import InputError, suggestion
from systems.model import CaseArrays

FORMULATIONS = {"dnlp": dnlp_model, "smooth": smooth_model, "minlp": minlp_model}


def build_model(data: CaseArrays, formulation: str) -> Model:
    """One of `FORMULATIONS`, by name."""
    if formulation not in FORMULATIONS:
        hint = suggestion(formulation, FORMULATIONS)
        raise InputError(f"unknown formulation {formulation!r}. {hint}")
    if data.held is None and formulation != "minlp":
        raise InputError(
            f"{data.case.name}: the formulation {formulation} cannot choose who is on. Use minlp, "
            "or give an initial schedule, whose commitment is then held"
        )
    model = FORMULATIONS[formulation](data)
    model.name = formulation
    return model
