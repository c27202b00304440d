"""Compiling a case into its standard form:

minimise    constant + Σ cost·x + Σ over blocks of their cost curves
subject to  low ≤ A·x ≤ high, less the losses in the rows of the power balance,
            each variable within its limits, and each block on its curve and in one of its ranges.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from systems.model import Bounds, CaseArrays, Floats, Schedule, State
from systems.model.arrays import LossArrays
from systems.standard.blocks import Blocks, SourceBlocks, UnitBlocks
from systems.standard.builder import FormBuilder
from systems.standard.columns import Columns
from systems.standard.components.balance import add_power_balance
from systems.standard.components.battery import add_battery
from systems.standard.components.commitment import add_commitment
from systems.standard.components.constraints import add_constraints
from systems.standard.components.emission import add_emission_cap
from systems.standard.components.hydro import add_hydro
from systems.standard.components.market import add_market
from systems.standard.components.network import add_island_balances, add_line_limits, add_links
from systems.standard.components.renewable import add_renewable
from systems.standard.components.reserve import add_reserve
from systems.standard.components.thermal import add_thermal
from systems.standard.components.unit_limits import add_unit_limits
from systems.standard.rows import Rows

Component = Callable[[FormBuilder, CaseArrays], None]
#: A component may use the columns of those before it.
COMPONENTS = (
    add_hydro,
    add_battery,
    add_thermal,
    add_renewable,
    add_market,
    add_links,
    add_commitment,
    add_power_balance,
    add_reserve,
    add_unit_limits,
    add_emission_cap,
    add_constraints,
    add_island_balances,
    add_line_limits,
)


@dataclass(frozen=True)
class StandardForm:
    """Blocks are numbered through all of `blocks`, in the order of the case's `plant_names`.

    Those of links and overloads come after them.
    """

    columns: Columns
    blocks: list[Blocks]
    rows: Rows
    losses: LossArrays
    constant: float
    derived: dict[str, Callable[[State], Floats]]

    @property
    def units(self) -> UnitBlocks:
        return next(each for each in self.blocks if isinstance(each, UnitBlocks))

    @property
    def sources(self) -> list[SourceBlocks]:
        return [each for each in self.blocks if isinstance(each, SourceBlocks)]

    @property
    def supplies(self) -> list[SourceBlocks]:
        """The sources that are plants."""
        return [each for each in self.sources if each.delivers]

    @property
    def block_count(self) -> int:
        return int(self.columns.block.max()) + 1

    def loss_terms(self) -> tuple[Floats, Floats]:
        """`b` and `b0` over all blocks. One that delivers nothing loses all its MW."""
        b, b0 = self.losses.dense()
        more = 0, self.block_count - len(b0)
        return np.pad(b, more), np.pad(b0, more, constant_values=1.0)

    @property
    def of_one_axis(self) -> list[UnitBlocks | SourceBlocks]:
        """The blocks that decide only their power."""
        return [self.units, *self.sources]

    def limits(self, quantity: str) -> Bounds:
        """Give the limits of one quantity, by [hour, plant]."""
        columns = self.columns
        return columns.part(columns.low, quantity), columns.part(columns.high, quantity)

    def values(self, schedule: Schedule, state: State) -> Floats:
        """Give the value of every variable in a schedule, whose commitment the form holds."""
        values = vars(schedule) | vars(state) | {"emission": state.emitted}
        values |= {quantity: derive(state) for quantity, derive in self.derived.items()}
        if (own := self.columns.quantities.get("reserve")) is not None:
            values["reserve"] = state.reserves[:, self.columns.block[own]]
        return self.columns.table(values)


_forms: WeakKeyDictionary[CaseArrays, StandardForm] = WeakKeyDictionary()


def standard_form(data: CaseArrays) -> StandardForm:
    """Compile a case, once for as long as its arrays live."""
    if data not in _forms:
        _forms[data] = compile_form(data, COMPONENTS)
    return _forms[data]


def compile_form(data: CaseArrays, components: Iterable[Component]) -> StandardForm:
    form = FormBuilder(data.hours)
    with np.errstate(all="ignore"):  # an absurd case has far limits, which `verify` never reads
        for add_component in components:
            add_component(form, data)
    parts = form.columns(), form.blocks, form.rows()
    return StandardForm(*parts, data.losses, form.constant, form.derived)
