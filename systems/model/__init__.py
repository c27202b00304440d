"""What a case and a schedule are, and the checker. These names are what other folders use most."""

from systems.model.aliases import Bounds, Flags, Floats, Integers, Range, StopTest
from systems.model.arrays import CaseArrays
from systems.model.case import Case
from systems.model.checker import Check, check
from systems.model.physics import State, simulate, transmission_loss
from systems.model.schedule import DECISIONS, Schedule, moved_to, schedule_of, state_of
from systems.model.spread import Spread, rounding_spread
from systems.model.thermal_arrays import ThermalArrays
from systems.model.tolerance import TOLERANCE, nearest_range
