"""Searches by HiGHS among the commitments near that of the root, or near that of the incumbent."""

import numpy as np

from hybrid.commitment.context import Context
from hybrid.commitment.dispatch import Dispatcher
from hybrid.commitment.neighbourhoods import Neighbourhoods, around_relaxation
from hybrid.commitment.tree_search import LEAN, MIP_OPTIONS
from systems.linear.highs import Answer, Solver
from systems.model import Floats

_START_NODES = 10  # in which HiGHS completes the incumbent's commitment to a solution


class Heuristics:
    """`relaxed` is the root's commitment."""

    def __init__(self, context: Context, dispatcher: Dispatcher, relaxed: Floats) -> None:
        self._context, self._dispatcher, self._relaxed = context, dispatcher, relaxed
        low, high = context.relaxation.variables.limits_of("on")
        size = context.settings.neighbourhood_size
        self._neighbourhoods = Neighbourhoods(relaxed, low < high, size, context.run.rng)
        self._has_choice = bool((low < high).any())

    def round_off(self) -> None:
        """Search ever wider around the root's commitment, until there is a schedule."""
        context = self._context
        for reach in context.settings.reaches if self._has_choice else [0]:
            if context.has_ended() or (reach and context.run.incumbent.feasible):
                return
            limits, relaxation = around_relaxation(self._relaxed, reach), context.relaxation
            while (values := self._search(*limits).values) is not None:
                # It searches again if its commitment has failed for want of a line's row.
                has_new_lines = relaxation.monitor(relaxation.flows(values))
                if context.run.incumbent.feasible or not has_new_lines:
                    break

    def improve(self) -> bool:
        """Search the next neighbourhood of the incumbent. Returns whether there was any."""
        incumbent = self._context.run.incumbent
        before = incumbent.objective
        if before is None or not (incumbent.schedule and self._has_choice):
            return False
        counts = self._context.approximation.counts(incumbent.schedule)
        is_free = self._neighbourhoods.next(counts)
        answer = self._search(
            np.where(is_free, 0, counts), np.where(is_free, np.inf, counts), counts
        )
        if incumbent.objective == before:
            self._neighbourhoods.resize(was_finished=answer.is_optimal)
        return True

    def _search(self, low: Floats, high: Floats, start: Floats | None = None) -> Answer:
        """Search among the commitments within some limits, and dispatch the best."""
        context = self._context
        approximation, settings = context.approximation, context.settings
        matrix = context.relaxation.model.matrix.limiting(approximation.on, low, high)
        options = MIP_OPTIONS | (LEAN if len(matrix.low) < settings.few_variables else {})
        options |= {
            "mip_max_nodes": settings.neighbourhood_nodes,
            "mip_max_start_nodes": _START_NODES,
        }
        unit = context.relaxation.cost_unit
        heard: list[Floats] = []  # a search that is not waited for has no answer
        watcher = context.watcher._replace(hear_solution=heard.append)
        solver = Solver(matrix, watcher, unit, mip_rel_gap=context.inner_gap, **options)
        if start is not None:
            solver.suggest(approximation.on.ravel(), start.ravel())
        answer = solver.run()
        for values in heard[-1:] if answer.values is None else [answer.values]:
            if context.tree and context.is_live:
                context.tree.news = values
            self._dispatcher.dispatch(approximation.schedule(values))
        return answer
