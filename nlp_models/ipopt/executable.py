"""An Ipopt executable, or any program that speaks its AMPL protocol.

Pyomo writes the `.nl` file and parses the `.sol` file. The process is run here, not by Pyomo's
`SolverFactory`, so that a time limit or Ctrl-C can end it.
"""

import os
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.opt import ReaderFactory, TerminationCondition
from pyomo.repn.plugins.nl_writer import NLWriter

from nlp_models.ipopt.gateway import Outcome, StopTest, Values
from nlp_models.ipopt.locate import HOW_TO_GET
from nlp_models.ipopt.translation import Layout
from systems.errors import InputError

_PRESOLVE_OFF = {"linear_presolve": False, "scale_model": False}


class ExecutableIpopt:
    """A `Solver` that writes the model, and starts a process, for each solve."""

    def __init__(
        self, model: Any, options: Mapping[str, Any], should_stop: StopTest, program: Path
    ) -> None:
        self._model, self._should_stop, self._program = model, should_stop, program
        self._options = [f"{name}={value}" for name, value in options.items()]
        self._variables, self._parameters = Layout(model, pyo.Var), Layout(model, pyo.Param)
        self._start, self._defaults = self._variables.current(), self._parameters.current()

    def solve(self, start: Values, parameters: Values) -> Outcome:
        self._store(start, parameters)
        with tempfile.TemporaryDirectory(prefix="sths-") as folder:
            converged, status = self._solve_in(Path(folder))
        return Outcome(self._variables.unpack(self._variables.current()), converged, status, {})

    def _store(self, start: Values, parameters: Values) -> None:
        values = self._parameters.pack(self._defaults, parameters).tolist()
        for parameter, value in zip(self._parameters.entries, values, strict=True):
            parameter.value = value
        values = self._variables.pack(self._start, start).tolist()
        for variable, value in zip(self._variables.entries, values, strict=True):
            variable.set_value(value, skip_validation=True)

    def _solve_in(self, folder: Path) -> tuple[bool, str]:
        try:
            with (folder / "model.nl").open("w", newline="") as file:
                columns = NLWriter().write(self._model, file, **_PRESOLVE_OFF).variables
        except InfeasibleConstraintException:
            return False, "infeasible"
        if not self._run(folder):
            return False, "stopped"
        results = ReaderFactory("sol")(str(folder / "model.sol"))
        for solution in results.solution:
            for name, entry in solution.variable.items():
                columns[int(name[1:])].set_value(entry["Value"], skip_validation=True)
        condition = results.solver.termination_condition
        return condition == TerminationCondition.optimal, str(condition)

    def _run(self, folder: Path) -> bool:
        """Run the program to its end, unless told to stop."""
        with (folder / "log").open("wb") as log, self._launch(folder, log) as process:
            try:
                while not _ended(process):
                    if self._should_stop():
                        return False
            finally:
                process.kill()
        if not (folder / "model.sol").exists() and not self._should_stop():
            said = (folder / "log").read_text(errors="replace").strip()[-300:]
            raise RuntimeError(
                f"{self._program} wrote no solution (exit {process.returncode}) {said}"
            )
        return (folder / "model.sol").exists()

    def _launch(self, folder: Path, log: Any) -> "subprocess.Popen[bytes]":
        command = [str(self._program), "model.nl", "-AMPL", *self._options]
        environment = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        try:
            return subprocess.Popen(
                command,
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        except OSError as error:
            cause = f"cannot be run: {error.strerror}"
            raise InputError(f"--ipopt {self._program}: {cause}. {HOW_TO_GET}") from None


def _ended(process: "subprocess.Popen[bytes]") -> bool:
    try:
        process.wait(timeout=0.004)  # `wait` polls ever more slowly: a short one adds no delay
    except subprocess.TimeoutExpired:
        return False
    return True
