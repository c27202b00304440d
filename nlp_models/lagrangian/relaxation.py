"""The standard form of a case, laid out for the compiled code, with the box of its root."""

import numpy as np

from nlp_models.lagrangian.blocks import describe_blocks, most_pieces
from nlp_models.lagrangian.counts import add_valve_count, counted_units, counting_exactly
from nlp_models.lagrangian.kernel import layout
from nlp_models.lagrangian.kernel.layout import Disjuncts, Model, Records
from nlp_models.lagrangian.margins import SUMS, margin
from nlp_models.lagrangian.outputs import Outputs
from nlp_models.lagrangian.projection import Shifts
from nlp_models.lagrangian.rows import RowLayout
from systems.model import Bounds, CaseArrays, Floats, Schedule, schedule_of
from systems.model.curves.fuel import ordinary_slopes
from systems.model.validation.series import ends
from systems.standard.form import COMPONENTS, StandardForm, compile_form, standard_form

#: Products in one factorisation of the rows by hour, beyond which they are ordered by plant.
_MOST_PRODUCTS = 3e8
_LEAST_SLOPE = 0.2  # of its steepest: a unit that is flat in the middle still sets a scale


class Relaxation:
    """It allows for a part of the checker's tolerances, the `allowance`, which is 1 for a proof.

    Its rows are the same, and in the same order, for any allowance.
    """

    def __init__(
        self, data: CaseArrays, allowance: float = 1.0, form: StandardForm | None = None
    ) -> None:
        self.data, self.form = data, form or standard_form(data)
        by_plant = _products(data, self.form) > _MOST_PRODUCTS
        self.is_counted = counted_units(data) & (not by_plant and form is None)
        if self.is_counted.any():
            self.form = compile_form(data, [*COMPONENTS, add_valve_count])
        self.usual_price = _usual_price(data)
        shifts = Shifts(data, self.form, allowance)
        blocks, numbers = describe_blocks(shifts, self.usual_price)
        blocks["counting"][data.units] = layout.ROUGHLY * self.is_counted
        outputs = Outputs(shifts, blocks)
        scales = _scales(data, self.form, blocks, self.usual_price)
        scales["by_plant"] = by_plant
        limits = _block_limits(shifts, blocks)
        rows = RowLayout(shifts, outputs, limits, self.usual_price, by_plant)
        self.rows, self.has_limit = rows.dual_rows, rows.has_limit
        #: The dual rows of the case's side constraints, and that of the valve-point count.
        self.side_rows, self.count_row = rows.side_rows, layout.NO_ROW
        if self.is_counted.any():
            self.side_rows, self.count_row = rows.side_rows[:-1], int(rows.side_rows[-1])
        self.root = _root(outputs, rows.limits, self.usual_price)
        hours = _hours(shifts, blocks, self.root.boxes, rows.terms)
        losses = self.form.losses.dense()[0] if scales["has_losses"] else np.zeros((0, 0))
        cost = self.form.columns.cost
        costs = outputs.linear_costs(cost)
        self.model = Model(
            blocks, numbers, hours, costs, rows.links, rows.terms, rows.axis_terms, losses, scales
        )
        self.counting_model = counting_exactly(self.model)
        #: This is added to a value of the dual function, to make it one of the objective.
        self.constant = self.form.constant + float((cost * outputs.datum).sum())
        #: This then comes off a bound.
        self.margin = margin(shifts)

    def schedule(self, solution: Records) -> Schedule:
        """Read the decisions off a relaxed solution. They need not be feasible."""
        water, battery, thermal, renewable, market = self.data.by_kind(solution)
        powers = thermal["flow"], renewable["flow"], battery["power"], market["flow"]
        columns = self.form.columns
        links = solution["flow"][:, columns.block[columns.quantities["link_flow"]]]
        return schedule_of(self.data.case, water["flow"], water["spill"], *powers, links)

    def block_costs(self, solution: Records) -> Floats:
        """Work out each block's cost in a relaxed solution, by hour and without the constant."""
        outflow = solution["flow"] + solution["spill"]
        outputs = np.stack([solution["stock"], outflow, solution["power"], solution["spill"]], -1)
        return solution["cost"] + (self.model.costs * outputs).sum(axis=-1)


def _usual_price(data: CaseArrays) -> float:
    """Estimate the price of power, as one that is above 0, for scaling."""
    curves = data.thermal.curves
    slopes = np.abs(curves.smooth_slope(np.mean(data.thermal.power_limits, axis=0)))
    slopes = np.maximum(slopes, _LEAST_SLOPE * curves.steepest)
    if data.market.count:
        slopes = np.r_[slopes, data.source_slopes]
    if not slopes.any():
        return data.dearest_power
    return float(np.median(ordinary_slopes(slopes[slopes > 0])))


def _block_limits(shifts: Shifts, blocks: Records) -> Bounds:
    """Tighten the columns' limits to the blocks' allowed ranges, and to the river's reach."""
    columns, hydro, battery = shifts.form.columns, shifts.data.hydro, shifts.data.battery
    plants = blocks[: hydro.count]
    pumped = -hydro.pump_power * hydro.pump_flow - shifts.of_plants
    tighter = {
        "discharge": ends((own[0][0], own[-1][1]) for own in hydro.ranges_with_pumping),
        "spill": shifts.spill,
        "volume": shifts.volume,
        "hydro_power": (np.where(hydro.has_pump, pumped, plants["power_min"]), plants["power_max"]),
        "battery_power": np.add(battery.power_limits, [-shifts.of_batteries, shifts.of_batteries]),
        "energy": np.subtract(battery.energy_limits, shifts.energy_datum),
        "thermal_power": ends((own[0][0], own[-1][1]) for own in shifts.data.thermal.ranges),
    }
    low, high = columns.low.copy(), columns.high.copy()
    for quantity, (least, most) in tighter.items():
        columns.part(low, quantity)[:], columns.part(high, quantity)[:] = least, most
    return low, high


def _root(outputs: Outputs, limits: Bounds, price: float) -> Disjuncts:
    """Make one disjunct for each hour, which holds every schedule."""
    blocks, hours = outputs.blocks, limits[0].shape[1]
    boxes = np.zeros((hours, blocks[-1]["power_axis"] + 1), layout.SPAN)
    modes = blocks["axis"][blocks["kind"] != layout.UNIT] + layout.MODE
    boxes["low"][:, modes], boxes["high"][:, modes] = layout.PUMP, layout.GENERATE
    has_axis = outputs.axis >= 0
    for end, table in zip(("low", "high"), limits, strict=True):
        boxes[end][:, outputs.axis[has_axis]] = table[has_axis].T
    boxes["at"] = (boxes["low"] + boxes["high"]) / 2
    records = np.zeros(hours, layout.DISJUNCT)
    records["hour"] = range(hours)
    records["changed"] = layout.A_PLANT
    records["multiplier"] = price
    return Disjuncts(records, boxes)


def _hours(shifts: Shifts, blocks: Records, boxes: Records, terms: Records) -> Records:
    """Widen each power balance by its tolerance, by the shifts of the powers, and for rounding."""
    form, power = shifts.form, boxes[:, blocks["power_axis"]]
    balances = form.rows.are("power_balance")
    b, b0 = map(np.abs, form.loss_terms())
    size = np.maximum(np.abs(power["low"]), np.abs(power["high"])) + 1
    delivery: Floats = 1 + b0 + 2 * size @ b
    shift = np.where(blocks["kind"] == layout.UNIT, shifts.of_units, blocks["power_shift"])
    hours = np.zeros(len(boxes), layout.HOUR)
    hours["demand"] = form.rows.low[balances] + form.losses.b00
    rounding = SUMS * (np.abs(hours["demand"]) + (delivery * size).sum(axis=1))
    hours["slack"] = shifts.allowance * form.rows.tolerance[balances] + delivery @ shift + rounding
    starts = np.searchsorted(terms["hour"], range(len(hours) + 1))
    hours["first_term"], hours["end_term"] = starts[:-1], starts[1:]
    return hours


def _scales(data: CaseArrays, form: StandardForm, blocks: Records, price: float) -> np.void:
    scales, b = np.zeros(1, layout.SCALES)[0], form.losses.b
    scales["plants"] = data.stores
    scales["power_price"] = price
    scales["emission_price"] = data.capped * price / data.steepest_emission
    scales["has_losses"], scales["has_ramps"] = b.any(), data.thermal.has_ramps.any()
    scales["loss_sag"] = max(SUMS * np.abs(b).sum() - np.linalg.eigvalsh(b).min(initial=np.inf), 0)
    scales["most_pieces"] = most_pieces(blocks)
    return scales


def _products(data: CaseArrays, form: StandardForm) -> float:
    """With the rows by hour, each meets all those back to where its water comes from."""
    plants = data.stores
    arrives = data.river.released_to.max(axis=1, initial=0) // max(data.hydro.count, 1)
    lag = max((arrives - range(data.hours)).max(), 1)
    side = (form.rows.are_side & (form.rows.lengths > 1)).sum() // data.hours
    rows = plants + data.thermal.has_ramps.sum() + side
    return float(data.hours * rows * float((plants + side) * lag + rows) ** 2)
