"""An independent global optimum: SCIP on the exported model."""

import numpy as np
import pyscipopt

from sths import Schedule, pyomo_model


def read_model(path, seconds=20):
    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.readProblem(str(path))
    solver.setParam("limits/time", seconds)
    return solver


def global_optimum(case, folder, formulation="minlp", seconds=20, gap=1e-7):
    """SCIP's best cost and its schedule, or None for both if it proves that there is none."""
    path = folder / "model.nl"
    pyomo_model(case, formulation).write(str(path), io_options={"symbolic_solver_labels": True})
    solver = read_model(path, seconds)
    solver.setParam("limits/gap", gap)
    solver.setParam("numerics/feastol", 1e-8)
    solver.optimize()
    if solver.getStatus() == "infeasible":
        return None, None
    values = {variable.name: solver.getVal(variable) for variable in solver.getVars()}

    def table(name, plants):
        hours, columns = range(1, case.hours + 1), range(1, len(plants) + 1)
        return np.array([[values[f"{name}[{t},{j}]"] for j in columns] for t in hours])

    decisions = table("discharge", case.hydro), table("spill", case.hydro)
    return solver.getObjVal(), Schedule(case, *decisions, table("thermal_power", case.thermal))
