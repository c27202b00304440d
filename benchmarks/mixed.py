"""`auto` with no time limit beside SCIP, on small cases that mix every feature.

It exits with 1 on a false bound, an endless run, a missed schedule or an unconfirmed certificate.
"""

import argparse
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import sths
from benchmarks.measuring import print_markdown
from systems.model import CaseArrays, check
from systems.model.case import is_mixed_integer
from tests.cases.committing import any_committed_case, committed
from tests.cases.mixed import (
    any_constrained_case,
    any_mixed_case,
    any_traded_case,
    constrained,
    is_shaken,
    mixed_case,
    traded,
)
from tests.cases.networked import any_networked_case, networked
from tests.scip import best_found

CLOSE = 1e-4
ENDLESS = 120  # seconds, after which a run is interrupted
KINDS = {
    "plain": (any_mixed_case, mixed_case),
    "constrained": (any_constrained_case, constrained),
    "traded": (any_traded_case, traded),
    "committed": (any_committed_case, committed),
    "networked": (any_networked_case, networked),
}


class Outcome(NamedTuple):
    """`peer` is SCIP's objective and `witness` the generator's, if the checker accepts those."""

    seed: int
    result: sths.Result
    is_confirmed: bool
    peer: float | None
    peer_has_proof: bool
    witness: float | None

    @property
    def is_infeasible(self) -> bool:
        return self.result.stop_reason == "infeasible_case"

    @property
    def known(self) -> float | None:
        return min((each for each in (self.peer, self.witness) if each is not None), default=None)

    @property
    def has_false_bound(self) -> bool:
        bound = self.result.lower_bound
        if self.known is None:
            return False
        return self.is_infeasible or (bound is not None and bound > self.known)

    @property
    def is_open(self) -> bool:
        return self.result.feasible and (self.result.gap is None or self.result.gap > CLOSE)

    @property
    def is_dearer(self) -> bool:
        return is_dearer(self.result.objective, self.peer)


def is_dearer(ours: float | None, peer: float | None) -> bool:
    return None not in (ours, peer) and ours > peer + CLOSE * max(abs(peer), 1)


FAULTS: dict[str, Callable[[Outcome], bool]] = {
    "a bound or a verdict that a checked schedule refutes": lambda o: o.has_false_bound,
    f"no end within {ENDLESS} s": lambda o: o.result.stop_reason == "interrupted",
    "no schedule, where one is known": lambda o: o.known is not None and not o.result.feasible,
    "a certificate that is not confirmed": lambda o: not o.is_confirmed,
}
FINDINGS: dict[str, Callable[[Outcome], bool]] = {
    "a schedule": lambda o: o.result.feasible,
    "proved infeasible": lambda o: o.is_infeasible,
    "neither": lambda o: not (o.result.feasible or o.is_infeasible),
    "a gap over 0.01%": lambda o: o.is_open,
    "a cost over SCIP's by 0.01%": lambda o: o.is_dearer,
    "SCIP: a schedule that the checker accepts": lambda o: o.peer is not None,
    "SCIP: out of time, or in numerical trouble": lambda o: not o.peer_has_proof,
}


def outcome(
    seed: int, kind: str, seconds: float, folder: Path, gap: float | None = None
) -> Outcome:
    any_case, with_witness = KINDS[kind]
    case = any_case(seed)
    result = _solved(case, file := folder / "run.cert", gap)
    proof = sths.check_bound(case, file)
    is_infeasible = result.stop_reason == "infeasible_case"
    claimed = result.certified_bound if is_mixed_integer(case) else result.lower_bound
    is_confirmed = (proof.lower_bound, proof.infeasible) == (claimed, is_infeasible)
    # Only HiGHS's search shows some cases to be infeasible, and no certificate holds that.
    is_confirmed |= is_infeasible and "HiGHS" in (result.message or "")
    peer = best_found(case, folder, seconds=seconds, gap=1e-6)
    witness = None if is_shaken(seed) else with_witness(seed)[1]
    by_peer, by_witness = checked_objective(case, peer.schedule), checked_objective(case, witness)
    return Outcome(seed, result, is_confirmed, by_peer, peer.is_proved, by_witness)


def _solved(case: sths.Case, certificate: Path, gap: float | None) -> sths.Result:
    end = time.monotonic() + ENDLESS

    def watch(_: sths.Progress) -> None:
        if time.monotonic() > end:
            raise KeyboardInterrupt

    try:
        return sths.solve(case, gap=gap, progress=watch, certificate=certificate)
    except sths.Interrupted as interruption:
        if time.monotonic() < end:
            raise
        return interruption.result


def checked_objective(case: sths.Case, schedule: sths.Schedule | None) -> float | None:
    """The checker's objective of a schedule, if it accepts that."""
    verdict = schedule and check(CaseArrays(case), schedule)
    return verdict.objective if verdict and verdict.feasible else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=500)
    parser.add_argument("--kind", choices=KINDS, default="plain")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seconds", type=float, default=5, help="for SCIP, on each case")
    parser.add_argument("--gap", type=float, help="at which auto stops")
    arguments = parser.parse_args()
    sths.solve("h4t1")  # so that no case pays for compiling
    seeds = range(arguments.first, arguments.first + arguments.cases)
    with tempfile.TemporaryDirectory() as folder:
        outcomes = [
            outcome(seed, arguments.kind, arguments.seconds, Path(folder), arguments.gap)
            for seed in seeds
        ]
    counts = [(name, sum(map(test, outcomes))) for name, test in (FINDINGS | FAULTS).items()]
    print_markdown(("outcome", "cases"), counts)
    times = [each.result.seconds for each in outcomes]
    longest = f"{max(times):.1f} s, for seed {seeds[times.index(max(times))]}"
    print(f"\nMedian {statistics.median(times):.2f} s, and longest {longest}.")
    faulty = [each for each in outcomes if any(test(each) for test in FAULTS.values())]
    for each in faulty + [each for each in outcomes if each.is_open or each.is_dearer]:
        print(f"seed {each.seed}: gap {each.result.gap}, {each.result.objective}, {each.known}")
    raise SystemExit(bool(faulty))


if __name__ == "__main__":
    main()
