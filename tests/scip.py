"""An independent global optimum: SCIP on the exported model."""

from typing import NamedTuple

import numpy as np
import pyscipopt
import pytest

from sths import Schedule, pyomo_model, solve
from systems.model.schedule import DECIDED_FOR, schedule_of

_FINISHED = "optimal", "gaplimit", "infeasible"


class Answer(NamedTuple):
    """SCIP's best schedule and its objective, or None for both if it has none.

    Only if it `is_proved` is that the optimum, or does None mean that there is no schedule.
    """

    objective: float | None
    schedule: Schedule | None
    is_proved: bool


def read_model(path, seconds=20):
    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.readProblem(str(path))
    solver.setParam("limits/time", seconds)
    return solver


def best_found(case, folder, formulation="minlp", seconds=20, gap=1e-7):
    """What SCIP has when it ends or runs out of time. No bound may be over that either."""
    path = folder / "model.nl"
    pyomo_model(case, formulation).write(str(path), io_options={"symbolic_solver_labels": True})
    answer = _answer(case, read_model(path, seconds), gap)
    if answer.schedule is not None or not answer.is_proved:
        return answer
    # SCIP 10's presolve has called feasible models infeasible. Only a schedule overturns that.
    solver = read_model(path, seconds)
    solver.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    second = _answer(case, solver, gap)
    return answer if second.schedule is None else second


def global_optimum(case, folder, formulation="minlp", seconds=60, gap=1e-7):
    """The optimum and its schedule, or None for both if there is none. Less is an error."""
    objective, schedule, is_proved = best_found(case, folder, formulation, seconds, gap)
    if not is_proved:
        raise TimeoutError(f"SCIP has proved no optimum of {case.name} in {seconds} s")
    return objective, schedule


def count_agreements(cases, folder, gap, rel):
    """Hold `auto` to each optimum or verdict that SCIP proves at once, and count those."""
    proofs = 0
    for case in cases:
        result = solve(case, workers=1, gap=gap)
        peer = best_found(case, folder, seconds=0.5, gap=1e-6)
        proofs += peer.is_proved
        if peer.is_proved and peer.objective is None:
            assert result.stop_reason == "infeasible_case", case.name
        elif peer.is_proved:
            assert result.objective == pytest.approx(peer.objective, rel=rel, abs=1e-2), case.name
    return proofs


def _answer(case, solver, gap):
    solver.setParam("limits/gap", gap)
    solver.setParam("numerics/feastol", 1e-8)
    try:
        solver.optimize()
    except Exception:  # which is what PySCIPOpt raises when SCIP's LP solver gives up
        return Answer(None, None, False)
    is_proved = solver.getStatus() in _FINISHED
    if not solver.getNSols():
        return Answer(None, None, is_proved)
    return Answer(solver.getObjVal(), _schedule(case, solver), is_proved)


def _schedule(case, solver):
    values = {variable.name: solver.getVal(variable) for variable in solver.getVars()}

    def table(name, plants):
        hours, columns = range(1, case.hours + 1), range(1, len(plants) + 1)
        return np.array([[values.get(f"{name}[{t},{j}]", 0) for j in columns] for t in hours])

    decisions = (table(name, getattr(case, plants)) for name, plants in DECIDED_FOR.items())
    return schedule_of(case, *decisions, on=table("on", case.committed).round())
