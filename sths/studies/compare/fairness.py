"""What else differs between the methods of a comparison, and so may decide it."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import NamedTuple, Self

from sths.methods import default_repair, uses_ipopt
from sths.studies.compare.plan import Plan
from sths.studies.compare.store import RunRecord

_AND = " and "


class Terms(NamedTuple):
    """The terms on which a method competes."""

    #: Runs that releases with different defaults stored in one folder can have several.
    repair: str | None = None
    #: The budget is in evaluations, and leaves out what Ipopt does for the method.
    ipopt_uncounted: bool = False

    @classmethod
    def of(cls, plan: Plan, label: str, runs: Iterable[RunRecord]) -> Self:
        """A run records its own repair, so the plan speaks only where none has ended."""
        entrant = plan.methods[label]
        repairs = sorted({run.repair for run in runs if run.method == label and run.repair})
        uncounted = plan.budget.evaluations is not None and uses_ipopt(entrant.method)
        return cls(_AND.join(repairs) or entrant.repair, uncounted)


def _repairs_differ(terms: Iterable[Terms]) -> bool:
    return len({name for each in terms if each.repair for name in each.repair.split(_AND)}) > 1


def _ipopt_favours_some(terms: Iterable[Terms]) -> bool:
    return len({each.ipopt_uncounted for each in terms}) > 1


def caveats(terms: Mapping[str, Terms]) -> tuple[str, ...]:
    """A sentence for each way in which these methods, by label, are not on equal terms."""
    return tuple(filter(None, [_repair_caveat(terms), _ipopt_caveat(terms)]))


def brief_caveats(terms: Collection[Terms]) -> tuple[str, ...]:
    """The same in a few words, to stand beside a finding."""
    applies = {
        "the repairs differ": _repairs_differ(terms),
        "Ipopt's work is not counted": _ipopt_favours_some(terms),
    }
    return tuple(words for words in applies if applies[words])


def _repair_caveat(terms: Mapping[str, Terms]) -> str | None:
    if not _repairs_differ(terms.values()):
        return None
    labels: dict[str, list[str]] = {}
    for label, each in terms.items():
        if each.repair:
            labels.setdefault(each.repair, []).append(label)
    listed = "; ".join(f"{repair} for {', '.join(own)}" for repair, own in labels.items())
    return f"The repairs differ ({listed}), so this compares repairs as well as methods."


def _ipopt_caveat(terms: Mapping[str, Terms]) -> str | None:
    if not _ipopt_favours_some(terms.values()):
        return None
    favoured = ", ".join(label for label, each in terms.items() if each.ipopt_uncounted)
    return f"The work of Ipopt in {favoured} is not counted, so the budgets are not equal."


def warnings(plan: Plan, runs: Collection[RunRecord], asked_repair: str | None) -> Iterator[str]:
    """Each repair that is not the one expected, and each caveat with its remedy."""
    for label, entrant in plan.methods.items():
        expected = asked_repair or entrant.asked_repair or default_repair(entrant.method)
        if entrant.repair and entrant.repair != expected:
            source = "it sets itself" if "repair" in entrant.parameters else "it has in this folder"
            yield f"{label} keeps the repair {entrant.repair}, which {source}, and not {expected}."
    terms = {label: Terms.of(plan, label, runs) for label in plan.methods}
    if caveat := _repair_caveat(terms):
        remedy = "In a new folder, --repair NAME gives all the same"
        yield f"{caveat} {remedy}. The method random shows what a repair does alone."
    if caveat := _ipopt_caveat(terms):
        yield f"{caveat} --evaluations limits the search alone, and --time-limit all work."
