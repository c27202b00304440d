"""Why no schedule was found under a cap on emission."""

from sths.report.tables import amount
from systems.running.run import Run


def explain_cap(run: Run) -> None:
    """Tell a run that has no schedule the least emission, and call it infeasible on a proof."""
    if not run.stated.capped or run.found or run.stop_reason == "interrupted":
        return
    if "least_emission" not in run.details:
        from hybrid.auto import least_emission

        with run.paused():
            least_emission(run)
    least, bound = (run.details[key] for key in ("least_emission", "least_emission_bound"))
    if bound is not None and bound > run.stated.most_emission:
        run.stop_reason, run.lower_bound = "infeasible_case", None
        run.details.pop("no_bound_reason", None)
    if least is None:
        if run.stop_reason == "infeasible_case":
            run.message = run.message or "the case cannot be met: no schedule emits so little"
        return
    proved = run.stop_reason == "infeasible_case"
    lead = "the case cannot be met" if proved else "no feasible schedule was found"
    side = "under" if least > run.stated.emission_cap else "not under"
    floor = "" if bound is None else f" (lower bound {amount(bound, floored=True)})"
    run.message = (
        f"{lead}: the emission cap of {run.stated.emission_cap:z,.12g} is {side} the least "
        f"emission found, {amount(least)}{floor}"
    )
