"""Seeded small cases with commitment, reserve and backwater, beside every other feature.

Each starts as a mixed case. Plants of its witness are switched off, and rules are fitted to that.
"""

import random
from itertools import groupby

import numpy as np

from systems.model import Case, CaseArrays, schedule_of, state_of
from tests.cases.constraints import with_constraints
from tests.cases.mixed import is_shaken, mixed_case


def committed(seed):
    """A case, in every third run with constraints, and a schedule that meets it."""
    rng = random.Random(f"committed {seed}")
    case, witness = mixed_case(f"committed {seed}", most_hours=6, trades=seed % 2 == 0)
    draft = _Draft(rng, case, witness)
    for plant, flows, spills in zip(draft.hydro, draft.discharge.T, draft.spill.T, strict=True):
        draft.change_plant(plant, flows, spills)
    for unit, power in zip(draft.thermal, draft.power.T, strict=True):
        draft.change_unit(unit, power)
    case, witness = draft.fitted()
    return with_constraints(case, witness, seed) if seed % 3 == 0 else (case, witness)


def any_committed_case(seed):
    """Every fourth has one hour's demand or its reserve moved, and may have no schedule."""
    case, rng = committed(seed)[0], random.Random(f"shaken {seed}")
    if not is_shaken(seed):
        return case
    key = rng.choice(["demand", "reserve"])
    series = np.broadcast_to(getattr(case, key), case.hours).tolist()
    series[rng.randrange(case.hours)] *= rng.choice([0, rng.uniform(0.6, 1.5), 1.05])
    return case.replace(**{key: series})


class _Draft:
    def __init__(self, rng, case, witness):
        self.rng, self.case, self.witness = rng, case, witness
        self.fields = case.model_dump(exclude_none=True)
        self.hydro, self.thermal = self.fields["hydro"], self.fields["thermal"]
        self.discharge, self.spill, self.power = (each.copy() for each in witness.tables[:3])
        self.on = []

    def sometimes(self, chance):
        return self.rng.random() < chance

    def number(self, most, zero=0.3):
        return 0.0 if self.sometimes(zero) else float(f"{self.rng.uniform(0, most):.3g}")

    def change_plant(self, plant, flows, spills):
        """One that is off spills what it would have turbined, so that its volumes stay."""
        plant["gives_reserve"] = self.sometimes(0.4)
        if "head" in plant and "downstream" in plant and self.sometimes(0.7):
            size = max(self.case.plant(plant["downstream"]).volume_limits[1], 1)
            terms = [self.number(2), self.number(15, 0.1) / size, self.number(4, 0.6) / size**2]
            plant["head"]["backwater"] = terms
        if "pump" in plant or self.sometimes(0.5):
            return
        on = self._add_commitment(plant, self.case.allow_spill | (flows == 0))
        spills += flows * ~on
        flows *= on
        if "max_spill" in plant:
            plant["max_spill"] = max(plant["max_spill"], spills.max())

    def change_unit(self, unit, power):
        unit["gives_reserve"] = self.sometimes(0.85)
        if self.sometimes(0.2):
            return
        on, rules = self._add_commitment(unit, True), unit["commitment"]
        power *= on
        was_on = rules.get("initial_hours", 1) > 0
        if not was_on:
            unit.pop("initial_power", None)
        before, last = np.r_[was_on, on[:-1]], np.r_[unit.get("initial_power", 0), power[:-1]]
        for key, powers in ("start_limit", power[on & ~before]), ("stop_limit", last[before & ~on]):
            if self.sometimes(0.4):
                rules[key] = powers.max(initial=unit["power_limits"][0]) + self.number(40, 0.5)

    def _add_commitment(self, plant, may_be_off):
        rng, length = self.rng, self.case.period_hours
        on = np.array([self.sometimes(0.65) for _ in range(self.case.hours)]) | ~np.array(
            may_be_off
        )
        initial = rng.choice([None, 1, 2.5, -1, -2, -0.7])
        rules = {} if initial is None else {"initial_hours": initial * length}
        spells = [[(initial or 1) > 0, abs(initial or 9) * length]]
        for state, hours in groupby(on.tolist()):
            spells += [[state, 0.0]] * (state != spells[-1][0])
            spells[-1][1] += length * len(list(hours))
        for key, state in ("min_up", True), ("min_down", False):
            most = min((hours for own, hours in spells[:-1] if own == state), default=8 * length)
            rules[key] = most * rng.choice([0, 1, 1, 0.6])
        hours = np.cumsum([rng.choice([0, 1, 1.5]), rng.choice([1, 0.5, 2]), 1]) * length
        costs = np.cumsum([self.number(150), self.number(150, 0) + 1, self.number(150, 0) + 1])
        steps = np.c_[hours, costs * length].tolist()
        rules["start_cost"] = rng.choice([steps[0][1], steps[:2], steps])
        rules |= {
            "stop_cost": self.number(80 * length, 0.6),
            "must_run": bool(on.all()) and self.sometimes(0.3),
        }
        plant["commitment"] = rules
        self.on.append(on)
        return on

    def _schedule(self, *more_trades):
        case = Case(**self.fields)
        others, traded = (
            self.witness.tables[3:5],
            np.column_stack([self.witness.market_power, *more_trades]),
        )
        on = np.reshape(self.on, (-1, case.hours)).T
        return schedule_of(case, self.discharge, self.spill, self.power, *others, traded, on=on)

    def fitted(self):
        """A further market makes up for what is off, where the demand cannot fall so far."""
        fields, trades = self.fields, []
        state = state_of(CaseArrays((schedule := self._schedule()).case), schedule)
        demand = self.case.demand + state.surplus
        if (demand < 0).any():
            trades.append((-demand).clip(0))
            limits = 0, trades[0].max() + self.number(50)
            fields["market"] = [
                *fields["market"],
                {"name": "spare", "price": 9, "power_limits": limits},
            ]
        fields["demand"] = demand.clip(0).tolist()
        for plant, power, on in zip(self.hydro, state.hydro_power.T, state.running.T, strict=False):
            if "backwater" in plant.get("head", {}):
                powers = [*plant["power_limits"], *power[on & (power > 0)].tolist()]
                plant["power_limits"] = min(powers), max(powers)
        if "emission_cap" in fields:
            fields["emission_cap"] = state.emission + self.number(abs(state.emission) / 10)
        if self.sometimes(0.6):
            fields["reserve"] = 1
            spare = state_of(
                CaseArrays((schedule := self._schedule(*trades)).case), schedule
            ).reserves
            shares = [self.rng.choice([0, 0.3, 0.7, 1]) for _ in spare]
            fields["reserve"] = (spare.sum(axis=1).clip(0) * shares).tolist()
        schedule = self._schedule(*trades)
        return schedule.case, schedule
