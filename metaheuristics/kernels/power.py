"""Repairs of one hour's thermal powers, so that they meet what hydro leaves of the demand."""

import math

from metaheuristics.kernels.commitment import was_on
from metaheuristics.kernels.common import MET, MOST_PASSES, TAKEN, pick, place, window
from metaheuristics.kernels.costs import unit_cost
from metaheuristics.kernels.curves import is_parabola, parabola_slope, power_at_slope
from metaheuristics.kernels.system import POWER, System, Work
from systems.running.compilation import inner, routine

_BISECTIONS = 14  # the cheapest unit takes what they leave
SMALL_SHORTFALL = 10.0  # Chen 2022's threshold in MW, which the paper does not state


@inner
def open_windows(system: System, work: Work, hour: int) -> None:
    """Set what its ramps and its own window allow each unit in this hour."""
    plants = len(system.plants)
    for number, unit in enumerate(system.units):
        own = window(system, POWER, plants + number, hour)
        low, high = own.low, own.high
        before = work.power[hour - 1, plants + number] if hour else unit.initial_power
        is_unit = number < len(system.units) - len(system.sources)
        column = plants + number
        if len(system.rules) and not (work.on[hour, column] and was_on(system, work, hour, column)):
            high = min(high, unit.start_limit)
        elif is_unit and not math.isnan(before):
            low, high = max(low, before - unit.ramp_down), min(high, before + unit.ramp_up)
        work.window[number].low, work.window[number].high = low, high


@inner
def allowed(system: System, work: Work, number: int, power: float) -> float:
    """The nearest power outside the zones, and within the limits and ramps."""
    column = len(system.plants) + number
    return place(system, column, power, work.window[number].low, work.window[number].high)


@inner
def shortfall(system: System, work: Work, hour: int) -> float:
    """Demand and loss, less generation."""
    missing = system.demand[hour] + system.b00
    for column in range(work.power.shape[1]):
        missing -= work.power[hour, column]
    for column in range(len(system.b0)):
        factor = system.b0[column]
        for other in range(len(system.b0)):
            factor += system.b[column, other] * work.power[hour, other]
        missing += factor * work.power[hour, column]
    return missing


@inner
def _attempt(
    system: System, work: Work, hour: int, number: int, amount: float
) -> tuple[float, float]:
    """The allowed power that comes nearest to delivering `amount` more, and what it delivers."""
    column = len(system.plants) + number
    before = work.power[hour, column]
    if len(system.b0) == 0:
        after = allowed(system, work, number, before + amount)
        return after, after - before
    gain, bend = 1 - system.b0[column], system.b[column, column]
    for other in range(len(system.b0)):
        gain -= 2 * system.b[column, other] * work.power[hour, other]
    # The root of gain·step - bend·step² = amount that is nearest to 0 (Malik 2015, equation 30).
    divisor = gain + math.copysign(math.sqrt(max(gain * gain - 4 * bend * amount, 0.0)), gain)
    after = allowed(system, work, number, before + (2 * amount / divisor if divisor else amount))
    return after, (gain - bend * (after - before)) * (after - before)


@inner
def deliver(system: System, work: Work, hour: int, number: int, amount: float) -> float:
    """Have one unit deliver `amount` more, as far as it can, and return what it does."""
    after, delivered = _attempt(system, work, hour, number, amount)
    work.power[hour, len(system.plants) + number] = after
    return delivered


@inner
def dependent_units(system: System, work: Work, hour: int, missing: float) -> float:
    """Malik 2015: a random unit takes it all, and what it cannot goes to the next."""
    count = len(system.units)
    number = pick(work, count)
    for _ in range(2 * count):
        if abs(missing) <= MET:
            break
        missing -= deliver(system, work, hour, number, missing)
        number = number + 1 if number + 1 < count else 0
    return missing


@inner
def spread(system: System, work: Work, hour: int, missing: float, enough: float) -> float:
    """Chen 2017, figure 2: even shares. Units that are stuck are left out of the next share."""
    movable = len(system.units)
    for _ in range(MOST_PASSES):
        if abs(missing) <= enough or movable == 0:
            break
        share, movable = missing / movable, 0
        for number in range(len(system.units)):
            delivered = deliver(system, work, hour, number, share)
            missing -= delivered
            movable += abs(delivered - share) < TAKEN * abs(share)
    return missing


@inner
def cost_of_move(system: System, work: Work, hour: int, number: int, after: float) -> float:
    before = work.power[hour, len(system.plants) + number]
    return unit_cost(system, number, hour, after) - unit_cost(system, number, hour, before)


@inner
def cheapest_units(system: System, work: Work, hour: int, missing: float) -> float:
    """The unit with the least cost per MW takes it, or for a surplus the one that saves most."""
    for _ in range(len(system.units) + 2):
        if abs(missing) <= MET:
            break
        cheapest, least = -1, math.inf
        for number in range(len(system.units)):
            after, delivered = _attempt(system, work, hour, number, missing)
            if abs(missing - delivered) < abs(missing):
                rate = cost_of_move(system, work, hour, number, after) / abs(delivered)
                if rate < least:
                    cheapest, least = number, rate
        if cheapest < 0:
            break
        missing -= deliver(system, work, hour, cheapest, missing)
    return missing


@routine
def at_equal_slopes(system: System, work: Work, hour: int, missing: float) -> float:
    """Lambda iteration, by bisection, for the units whose cost is a parabola. The others stay."""
    plants, low, high = len(system.plants), math.inf, -math.inf
    for unit in system.units:
        if is_parabola(unit):
            low = min(low, parabola_slope(unit, unit.low))
            high = max(high, parabola_slope(unit, unit.high))
    for _ in range(_BISECTIONS if low <= high else 0):
        slope = (low + high) / 2
        for number, unit in enumerate(system.units):
            if is_parabola(unit) and work.on[hour, plants + number]:
                power = allowed(system, work, number, power_at_slope(unit, slope))
                missing -= power - work.power[hour, plants + number]
                work.power[hour, plants + number] = power
        low, high = (slope, high) if missing > 0 else (low, slope)
    return cheapest_units(system, work, hour, shortfall(system, work, hour))


@inner
def graded(system: System, work: Work, hour: int, missing: float) -> float:
    """Chen 2022, figure 11: even shares while much is missing, then the cheapest unit."""
    return cheapest_units(system, work, hour, spread(system, work, hour, missing, SMALL_SHORTFALL))
