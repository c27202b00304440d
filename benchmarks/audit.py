"""The time of the full audit, and its findings in brief: `python -m benchmarks.audit`.

It fails if the findings depend on the number of workers, or if a verdict is at odds with a checked
schedule.
"""

from collections import Counter
from typing import Any

from benchmarks.measuring import measure, print_markdown

VERDICTS = ("below_bound", "possible", "not_comparable")


def require_consistent(report: dict[str, Any]) -> None:
    for claim in report["claims"]:
        if claim["verdict"] == "below_bound":
            most = claim["best"] + claim["rounding"]
            assert most < claim["lower_bound"] <= claim["best_known"], claim
    for schedule in report["schedules"]:
        if schedule["verdict"] != "infeasible":
            assert schedule["claim_verdict"] == "possible", schedule


def main() -> None:
    runs = {workers: measure("audit", "--workers", workers) for workers in (2, 1)}
    print_markdown(
        ("workers", "seconds", "MB"),
        ((workers, f"{run.seconds:.0f}", f"{run.megabytes:.0f}") for workers, run in runs.items()),
    )
    report = runs[2].report
    counts = Counter((claim["paper"], claim["verdict"]) for claim in report["claims"])
    papers = sorted({paper for paper, _ in counts})
    rows = ((paper, *(counts[paper, verdict] for verdict in VERDICTS)) for paper in papers)
    print_markdown(("printed in", *VERDICTS), rows)
    require_consistent(report)
    assert report["claims"] == runs[1].report["claims"], "the findings depend on the workers"


if __name__ == "__main__":
    main()
