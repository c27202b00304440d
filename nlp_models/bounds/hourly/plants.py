"""The hydro side of a case, as the compiled dual reads it."""

import numpy as np

from nlp_models.bounds.boxes import SLACK, Boxes
from nlp_models.bounds.hourly.kernel.layout import PLANT, River
from nlp_models.bounds.margins import ROUNDING
from systems.aliases import Floats, Range
from systems.model.tolerance import TOLERANCE

_MOST_RANGES = 8
#: Of a plant's own curvature. Flushing and spill have none, and Newton's method needs some.
PULL = 0.03


def make_river(boxes: Boxes, price: float) -> River:
    """`price` is a usual price of power, which sets the scale of the pull to the anchors."""
    hydro = boxes.hydro
    columns = {
        **_concave_formula(boxes),
        "power_max": hydro.power_max + SLACK,
        "downstream": hydro.downstream,
        "delay": hydro.delay,
    }
    plants = np.zeros(hydro.count, PLANT)
    for name, column in columns.items():
        plants[name] = column
    lists = [_modes(hydro.ranges[plant], boxes, plant) for plant in range(hydro.count)]
    modes = np.full((hydro.count, max(map(len, lists)), 3), np.nan)
    for plant, rows in enumerate(lists):
        modes[plant, : len(rows)] = rows
    pull, volume = price * _pull(plants, modes, boxes), np.stack(boxes.volume, axis=-1)
    # Each balance may be off by its own spill and by that of each feeder, within the tolerance.
    feeders = np.bincount(hydro.downstream[hydro.downstream >= 0], minlength=hydro.count)
    imbalance = TOLERANCE * (1 + feeders) + boxes.water_error
    return River(plants, modes, volume, boxes.spill, boxes.inflow, imbalance, pull)


def mode_bits(river: River, generating: float | None = None) -> np.ndarray:
    """For each plant, a bit for each of its modes, or each that does or does not generate."""
    kinds = river.modes[..., 2]
    chosen = ~np.isnan(kinds) if generating is None else kinds == generating
    return chosen @ (1 << np.arange(kinds.shape[1]))


def _modes(ranges: list[Range], boxes: Boxes, plant: int) -> list[tuple[float, float, float]]:
    if len(ranges) > _MOST_RANGES:
        ranges = [(ranges[0][0], ranges[-1][1])]
    ranges = [(low - SLACK, high + SLACK) for low, high in ranges]
    modes = [(low, high, 1.0) for low, high in ranges]
    if boxes.flushes[:, plant].any():
        modes += [(*part, 0.0) for whole in ranges if (part := boxes.flush_range(plant, whole))]
    return modes


def _spans(boxes: Boxes) -> Floats:
    """Of volume and discharge; never so narrow that dividing by them would magnify rounding."""
    low, high = np.stack([boxes.any_volume, boxes.discharge], axis=1)
    return np.maximum(high - low, 1e-3 * np.maximum(high, 1))


def _concave_formula(boxes: Boxes) -> dict[str, Floats]:
    """The formula if it is concave. If not, add multiples of (x - low)·(high - x) until it is."""
    hydro, (span_v, span_q) = boxes.hydro, _spans(boxes)
    vv, qq, vq = hydro.v2 * span_v**2, hydro.q2 * span_q**2, hydro.vq * span_v * span_q
    convexity = np.maximum((vv + qq + np.hypot(vv - qq, vq)) / 2, 0) * (1 + 1e-9)
    by_v, by_q = convexity / span_v**2, convexity / span_q**2
    (low_v, high_v), (low_q, high_q) = boxes.any_volume, boxes.discharge
    error = boxes.power_error + ROUNDING * (by_v * high_v**2 + by_q * high_q**2)
    return {
        "v2": hydro.v2 - by_v,
        "q2": hydro.q2 - by_q,
        "vq": hydro.vq,
        "v": hydro.v + by_v * (low_v + high_v),
        "q": hydro.q + by_q * (low_q + high_q),
        "constant": hydro.constant - by_v * low_v * high_v - by_q * low_q * high_q + error,
    }


def _pull(plants: np.ndarray, modes: Floats, boxes: Boxes) -> Floats:
    """Slight where the formula curves enough by itself. A last entry per plant is for spill."""
    spans, limits = _spans(boxes).T, boxes.hydro.volume_max - boxes.hydro.volume_min
    spans[:, 0] = np.clip(limits, spans[:, 0], 2 * spans[:, 0])  # the limits, if they are in reach
    usual = 0.3 * np.maximum(boxes.power[1].max(axis=0), 1.0)[:, None] / spans**2
    vv, qq = (-plants[name] * spans[:, axis] ** 2 for axis, name in enumerate(("v2", "q2")))
    flattest = (vv + qq - np.hypot(vv - qq, plants["vq"] * spans.prod(axis=1))) / 2
    curved = flattest > PULL * usual[:, 0] * spans[:, 0] ** 2
    slight = np.column_stack([(modes[..., 2] == 1) & curved[:, None], np.zeros(len(curved), bool)])
    return np.where(slight, 1e-6, PULL)[..., None] * usual[:, None]
