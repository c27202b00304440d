"""The standard form as a compact linear program, which is exact at one point."""

import math

import numpy as np

from nlp_models.multipliers import Multipliers
from nlp_models.successive.choices import Choices, Limits
from nlp_models.successive.costs import NodeCosts
from nlp_models.successive.sequence import Solution
from nlp_models.successive.tangents import Point, Tangents
from systems.linear.batteries import add_batteries
from systems.linear.matrix import Matrix
from systems.linear.program import Program
from systems.model import (
    DECISIONS,
    TOLERANCE,
    CaseArrays,
    Flags,
    Floats,
    Integers,
    Schedule,
    schedule_of,
)
from systems.model.physics import network_flows
from systems.model.tolerance import outer_ends
from systems.standard.components.network import injectors
from systems.standard.form import standard_form

#: A unit is idle if at each of so many powers it costs so many times what it would earn.
_TRIED_POWERS, _FAR_TOO_DEAR = 5, 1.3
_USUAL_PRICE = 16  # of a MW, in the unit in which HiGHS gets the costs


class Linearisation:
    """Its first variables and rows are those of the standard form. Others are only ever added.

    Every row that a tangent or a line could make impossible has a slack, at the `penalty`.
    """

    def __init__(self, data: CaseArrays) -> None:
        self.data, form = data, standard_form(data)
        self._rows, columns, self._program = form.rows, form.columns, Program()
        program = self._program
        numbers = program.variables(columns.low, columns.high, columns.cost)
        self.variables = {name: columns.part(numbers, name) for name in columns.quantities}
        self._one = program.variables(1, 1, form.constant)
        #: [hour, plant]: whether it is on.
        self.on = np.full((data.hours, len(data.gives_reserve)), self._one)
        if data.commitment.count:
            self.on[:, data.commitment.plants] = self.variables["on"]
        on = data.by_kind(self.on)
        rows = program.add_rows(form.rows, form.rows.low, form.rows.high)
        self.tangents = Tangents(program, data, self.variables, on.hydro)
        self.costs = NodeCosts(program, data, self.variables, on.thermal)
        stored = add_batteries(
            program, data, self.variables["battery_power"], self.variables["drawn"]
        )
        switches = np.hstack([self.tangents.running, on.thermal])
        flows = np.hstack([self.tangents.turbined, self.variables["thermal_power"]])
        self.choices = Choices(data, switches, flows, stored)
        self.penalty = data.shortage_price
        is_elastic = form.rows.are_side | form.rows.are("power_balance", "emission")
        self._slacks = self._add_slacks(np.r_[rows[is_elastic], self.tangents.rows.ravel()])
        self.injectors, self.lines = injectors(self.variables), None
        if network := data.network:
            from nlp_models.successive.lines import LineRows  # SciPy is slow to load

            self.lines = LineRows(data, network, self.injectors, data.overload_price)
        price = data.hourly_cost / max(data.served.mean(), 1)
        #: HiGHS's tolerances are absolute, so it gets the costs in this unit.
        self.cost_unit = 2.0 ** round(math.log2(price / _USUAL_PRICE))

    def _add_slacks(self, rows: Integers) -> Integers:
        self._program.extend(rows, slacks := self._program.signed(np.zeros(len(rows))))
        return np.r_[slacks[0][1], slacks[1][1]]

    @property
    def slacks(self) -> Integers:
        """The overloads of hard limits are slacks too."""
        network = self.data.network
        is_hard = self.lines and network and network.overload_price is None
        return np.r_[self._slacks, self.lines.overloads] if self.lines and is_hard else self._slacks

    def slack(self, values: Floats) -> float:
        """Add up that of a solution, which may be from before some lines have joined."""
        return float(values[self.slacks[self.slacks < len(values)]].sum())

    @property
    def monitored(self) -> Flags:
        return self.lines.rows >= 0 if self.lines else self.data.monitored

    def monitor(self, cells: Flags) -> None:
        if self.lines:
            self.lines.monitor(self._program, cells)

    def matrix(self, at: Point, held: Limits, last: Solution | None) -> Matrix:
        """Linearise it at a point, with some choices held."""
        program = self._program.copy()
        may_run = ~np.isin(self.tangents.running, held.variables[held.high == 0])
        may_run &= self.data.by_kind(self.data.running_limits[1]).hydro
        terms, right = self.tangents.planes(at, may_run)
        program.extend(self.tangents.rows, [*terms, (-right, self._one)])
        if self.lines and last:
            on_lines = self.line_multipliers(last.duals)
            self.lines.add_factors(program, self._one, last.values[self.injectors], on_lines)
        program.add_costs([(self.penalty, self.slacks)])
        return self._with_implied_limits(program.matrix().limiting(*held))

    def _with_implied_limits(self, matrix: Matrix) -> Matrix:
        """Fix what follows from who is on, so that the rows of those plants cannot bind."""
        data, variables = self.data, self.variables
        if "start" not in variables:
            return matrix
        must, may = (
            np.vstack([data.commitment.was_on, end[variables["on"]]])
            for end in (matrix.low, matrix.high)
        )
        for name, (before, after) in ("start", np.s_[:-1, 1:]), ("stop", np.s_[1:, :-1]):
            matrix = matrix.limiting(
                variables[name], must[after] - may[before], may[after] * (1 - must[before])
            )
        low, high = outer_ends(data.thermal.ranges)
        on = data.by_kind(self.on).thermal
        return matrix.limiting(
            variables["thermal_power"], low * matrix.low[on], high * matrix.high[on]
        )

    def line_multipliers(self, duals: Floats) -> Floats:
        """A row that has joined since those duals has none."""
        if not self.lines:
            return np.zeros(self.monitored.shape)
        rows = self.lines.rows
        return np.append(duals, 0.0)[np.where(rows < len(duals), rows, -1)]

    def idle_units(self, solution: Solution) -> Limits:
        """Keep off the units that are off throughout, and far too dear for the prices there."""
        data, thermal = self.data, self.data.thermal
        _, rows, y, on_lines, *_ = self.multipliers(solution)
        is_shared, on = rows.are_side | rows.are("power_balance"), data.by_kind(self.on).thermal
        paid = np.bincount(rows.variable, rows.factor * (y * is_shared)[rows.row], self._one + 1)
        price = paid[self.variables["thermal_power"]]
        if network := data.network:
            price += data.by_kind((network.shares.T @ network.by_bus(on_lines.T)).T).thermal
        power = np.linspace(*thermal.power_limits, _TRIED_POWERS)[:, None]
        earned = price * power + paid[on]
        is_dear = (_FAR_TOO_DEAR * earned < thermal.curves.value(power)).all(axis=(0, 1))
        idle = on[:, is_dear & ~solution.values[on].any(axis=0)].ravel()
        return Limits(idle, 0.0 * idle, 0.0 * idle)

    def flows(self, values: Floats) -> Floats:
        power, links = np.hsplit(values[self.injectors], [len(self.data.gives_reserve)])
        return network_flows(self.data, power, links)[0]

    def schedule(self, values: Floats) -> Schedule:
        on = values[self.on[:, self.data.commitment.plants]].round()
        return schedule_of(self.data.case, *(values[self.variables[x]] for x in DECISIONS), on=on)

    def multipliers(self, solution: Solution) -> Multipliers:
        """Those of the standard form's own rows."""
        data, rows, duals = self.data, self._rows, solution.duals
        y, on_lines = duals[: len(rows)].copy(), self.line_multipliers(duals)
        if self.lines:
            gained = self.lines.on_islands(on_lines)
            y[rows.are("power_balance")] += gained[:, 0]
            y[rows.are("island_balance")] += (gained[:, 1:] - gained[:, :1]).ravel()
        on_curves, at = duals[self.tangents.rows], self.tangents.point(solution.values)
        from_below = data.hydro.curves.slopes_below(at.volume, at.discharge)
        on_copies = (on_curves * from_below)[:, list(data.hydro.backed_up)]
        # At rest the limits on power and on discharge coincide, and either may have the multiplier.
        # A flush has no power anyway, so its limit needs none.
        flushes = data.clips_power & (solution.values[self.variables["hydro_power"]] <= TOLERANCE)
        on_curves = np.where((at.discharge > 0) & ~flushes, on_curves, np.nan)
        return Multipliers(data, rows, y, on_lines, on_curves, on_copies, None)
