"""How far a schedule moves when it is projected onto its limits.

The checker lets a schedule miss each limit a little. So that boxes can end exactly on limits and
zones, the bound is proved for its projection, and each row is widened by what that may change.
"""

import numpy as np

from systems.model import TOLERANCE, CaseArrays, Floats
from systems.model.curves.hydro import Box
from systems.model.tolerance import RELATIVE_TOLERANCE
from systems.standard.components.commitment import BINARIES
from systems.standard.form import StandardForm
from systems.standard.reach import Reach

#: In tolerances: no value is moved by more than one. The rest is for the rounding of limits.
_MOVE = 1.05
_BATTERY_NOISE = 1e-14  # of the size of its numbers, each of which is rounded a few times
_NOISES = 4  # a curve is rounded in the checker, at each corner of a piece, and within it


class Shifts:
    """It allows for a part of the checker's tolerances, the `allowance`, which is 1 for a proof.

    Volumes count from the `datum`, the middle of what each reservoir can reach. A large reservoir
    hardly moves, and in its own numbers that movement would be lost to rounding.
    """

    def __init__(self, data: CaseArrays, form: StandardForm, allowance: float) -> None:
        assert data.river.volume_per_flow == 1 or not data.hydro.count, "the case must be scaled"
        self.data, self.form, self.allowance = data, form, allowance
        hydro, reach = data.hydro, Reach(data)
        box = reach.box(0)
        volume = np.clip(box.volume, *hydro.volume_limits)
        volume[:, -1] = np.clip(volume[:, -1], hydro.final_min, hydro.final_max)
        #: For each plant, over all hours, while it does not pump.
        self.hull = Box(*((low.min(axis=0), high.max(axis=0)) for low, high in (volume, *box[1:])))
        self.datum = np.mean(self.hull.volume, axis=0)
        self.volume, self.spill = volume - self.datum, box.spill
        #: The most that rounding moves a volume, here or in the checker.
        self.water_noise = reach.noise
        #: The shift in the power of each plant, and in that of any unit.
        self.of_plants = allowance * self._power_moves() + _NOISES * hydro.curves.noise(self.hull)
        self.of_units = allowance * TOLERANCE
        battery = data.battery
        self.energy_datum = np.mean(battery.energy_limits, axis=0)[0]
        largest = np.abs(battery.power_limits).max(axis=0)
        self.of_batteries = _MOVE * self.of_units + _BATTERY_NOISE * largest
        #: The most that rounding moves the energy of each in one hour, here or in the checker.
        self.energy_noise = _BATTERY_NOISE * (
            battery.initial_energy
            + battery.energy_limits[1].max(axis=0)
            + battery.discharging * largest
        )
        #: [column, hour]: the shift of every variable.
        self.of_variables = self._all_shifts()

    def _all_shifts(self) -> Floats:
        """The last volume has two limits to miss, and a pump's rest has a tolerance of its own."""
        data, hydro, allowance = self.data, self.data.hydro, self.allowance
        limits_missed = 1 + (np.arange(data.hours) == data.hours - 1)
        shifts = {each.quantity: self.of_units for each in self.form.of_one_axis} | {
            "drawn": self.of_units * data.battery.discharging,
            "energy": allowance * data.battery.tolerance,
            "battery_power": self.of_batteries,
            "discharge": allowance * (hydro.stray + hydro.flow_tolerance),
            "spill": allowance * hydro.flow_tolerance,
            "volume": allowance * np.outer(limits_missed, hydro.volume_tolerance),
            "hydro_power": self.of_plants,
            **dict.fromkeys(["valve_number", *BINARIES, "restart", "overload"], 0.0),
            "reserve": self.of_units,
            "emission": self.of_units * self.form.units.emission.steepest,
        }
        return self.form.columns.table(shifts)

    def _power_moves(self) -> Floats:
        hydro = self.data.hydro
        changes = np.zeros(hydro.count)
        for plant, curve in enumerate(hydro.curves):
            tolerances = hydro.volume_tolerance[plant], hydro.stray[plant], hydro.flow_tolerance
            moves = _MOVE * np.array(tolerances)
            # The checker of certificates allows nearly this much for rounding a large volume.
            moves[0] += RELATIVE_TOLERANCE * hydro.volume_max[plant] + self.water_noise
            box = Box(*((low[plant], high[plant]) for low, high in self.hull))
            limits = hydro.power_min[plant] - TOLERANCE, hydro.power_max[plant] + TOLERANCE
            changes[plant] = curve.most_change(box, moves, hydro.ranges[plant], limits)
        volume_move = _MOVE * 2 * hydro.volume_tolerance + self.water_noise
        changes += hydro.curves.most_backwater_change(self.hull, volume_move, _MOVE * hydro.stray)
        # The power of a plant that can only flush does not change at all.
        highest = hydro.curves.range(self.hull)[1] + changes
        changes = np.where(self.data.can_flush & (highest < 0), 0.0, changes)
        return np.maximum(changes, _MOVE * hydro.pump_power * hydro.flow_tolerance)
