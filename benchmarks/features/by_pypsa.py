"""The peer of `network.py`: a case of thermal units on lines, solved by PyPSA with HiGHS.

It reads the case's keys as JSON, and imports nothing of sths, so it may have its own environment.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas
import pypsa


def built(case: dict[str, Any]) -> Any:
    grid, network = pypsa.Network(), case["network"]
    grid.set_snapshots(range(len(case["demand"])))
    lines, weights = pandas.DataFrame(network["lines"]), pandas.Series(network["loads"])
    grid.add("Bus", sorted({*lines.from_bus, *lines.to_bus, *weights.index}))
    loads = np.outer(case["demand"], weights / weights.sum())
    grid.add("Load", weights.index, bus=weights.index, p_set=loads)
    lines = lines.set_index("name").rename(columns={"from_bus": "bus0", "to_bus": "bus1"})
    lines["s_nom"], lines["x"] = lines.limit.fillna(1e6), lines.reactance / network["base_mva"]
    plain, shifted = lines[lines["shift"] == 0], lines[lines["shift"] != 0]
    grid.add("Line", plain.index, **plain[["bus0", "bus1", "x", "s_nom"]])
    # Only a transformer has a shift, and its reactance is per unit of its own rating.
    own = {"x": shifted.x * shifted.s_nom, "phase_shift": shifted["shift"]}
    grid.add("Transformer", shifted.index, **shifted[["bus0", "bus1", "s_nom"]], **own)
    units = case["thermal"]
    low, high = np.transpose([unit["power_limits"] for unit in units])
    grid.add(
        "Generator",
        [unit["name"] for unit in units],
        bus=[unit["bus"] for unit in units],
        p_nom=high,
        p_min_pu=low / np.where(high > 0, high, 1),
        marginal_cost=[unit["cost"]["linear"] for unit in units],
        marginal_cost_quadratic=[unit["cost"]["quadratic"] for unit in units],
    )
    return grid


def main() -> None:
    case = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    began = time.perf_counter()
    grid = built(case)
    grid.optimize(solver_name="highs", io_api="direct", output_flag=False)
    constant = len(case["demand"]) * sum(unit["cost"]["constant"] for unit in case["thermal"])
    report = {"cost": grid.objective + constant, "seconds": time.perf_counter() - began}
    Path(sys.argv[2]).write_text(json.dumps(report), encoding="utf-8")


if __name__ == "__main__":
    main()
