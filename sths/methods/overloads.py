"""Which lines and links keep a case from being met: those that its least overload is on."""

from itertools import count

import numpy as np

from systems.checking.congestion import line_flows
from systems.checking.wording import amount_text, hours_text
from systems.model import Case, CaseArrays, Schedule
from systems.model.network.keys import Line
from systems.model.validation.fields import LARGEST
from systems.model.validation.series import vector

_DEAR = 100  # times the price of a shortage, so that no saving pays for an overload
_LEAST = 1e-5  # MW: a smaller overload is a solver's rounding
_MOST_NAMED = 5


def has_hard_limits(case: Case) -> bool:
    are_hard = case.network and case.network.overload_price is None
    return bool(case.links or (are_hard and any(line.limit is not None for line in case.lines)))


def with_priced_limits(case: Case) -> Case:
    """Put a high price on passing each limit that is hard, and drop those that are not.

    Only a line's limit can have a price. So each link ends at a new bus, from which a line with its
    limit goes on. Those lines come last.
    """
    assert case.network
    data, lines, links = CaseArrays(case), list(case.lines), []
    if case.network.overload_price is not None:
        lines = [line.replace(limit=None) for line in lines]
    taken = {*case.buses, *(each.name for each in case.lines + case.links)}
    names = (name for number in count() if (name := f"link {number}") not in taken)
    most = float(data.injector_sizes.sum(axis=1).max() + data.demand.max())
    reactance = case.lines[0].reactance if case.lines else 1.0
    for link, name in zip(case.links, names, strict=False):
        links.append(link.replace(to_bus=name, limit=min(most, LARGEST)))
        keys = {"name": name, "from_bus": name, "reactance": abs(reactance)}
        lines.append(Line.model_validate(link.model_dump() | keys))
    price = min(_DEAR * data.shortage_price / case.period_hours, LARGEST)
    network = case.network.replace(lines=lines, links=links, overload_price=price)
    return case.replace(network=network, objective="cost")


def overload_message(case: Case, priced: Schedule) -> str | None:
    """Say what a feasible schedule of the case with priced limits needs."""
    lines, stated = priced.case.lines, case.lines + case.links
    excess = np.abs(line_flows(priced)) - vector((line.limit for line in lines), np.inf)
    worst, is_over = excess.max(axis=0), excess > _LEAST
    needs = [
        f"{'line' if own < len(case.lines) else 'link'} {stated[own].name!r} carried up to "
        f"{amount_text(worst[own])} MW more in "
        f"{hours_text((np.flatnonzero(is_over[:, own]) + 1).tolist(), case.period_name)}"
        for own in np.argsort(-worst, kind="stable")[: is_over.any(axis=0).sum()]
    ]
    more = f"; and likewise for {len(needs) - _MOST_NAMED:,} more" * (len(needs) > _MOST_NAMED)
    return f"It could be met if {'; '.join(needs[:_MOST_NAMED])}{more}" if needs else None
