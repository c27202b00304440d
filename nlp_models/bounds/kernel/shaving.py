"""Taking off each end of an option's box whatever would lift its floor to the cutoff."""

import math

from nlp_models.bounds.kernel.blocks import add_pieces
from nlp_models.bounds.kernel.floors import LATEST, Bench, answer, price_option, prices_at
from nlp_models.bounds.kernel.layout import (
    FLOW,
    SPILL,
    UNIT,
    VOLUME,
    Model,
    Prices,
    Record,
    Records,
)
from nlp_models.bounds.kernel.options import limit, mark
from nlp_models.bounds.kernel.pieces import kept_at, sent_at, spill_at
from systems.model import Floats
from systems.running.compilation import routine

_MOST_SHAVES = 6  # each halves the distance from the best point to an end of the box
_LEAST_SHAVE = 0.1  # of its width
_NARROWEST = 1e-7  # of its size


@routine
def shave(model: Model, bench: Bench, option: Record, box: Records, cutoff: float) -> None:
    floor = option.floor
    price_option(model, bench, option, box, -math.inf, 0.0)
    room, option.floor = cutoff - option.floor, floor
    if not room < math.inf:
        return
    for number, best in enumerate(bench.answers[LATEST]):
        piece, spot = bench.pieces[best.piece], bench.spots[number]
        spot[VOLUME], spot[SPILL] = kept_at(piece, best.s, best.u), spill_at(piece, best.s)
        spot[FLOW] = sent_at(piece, best.s) - spot[SPILL]
    for number, block in enumerate(model.blocks):
        prices, dear = (
            prices_at(bench, number, option.price),
            bench.answers[LATEST, number].net + room,
        )
        for axis in range(1 if block.kind == UNIT else SPILL + 1):
            span, best = box[block.axis + axis], bench.spots[number, axis]
            low = _new_end(block, model.numbers, bench, box, span, prices, best, span.low, dear)
            high = _new_end(block, model.numbers, bench, box, span, prices, best, span.high, dear)
            if low > span.low or high < span.high:
                limit(span, low, high)
                mark(model, option, block.axis)


@routine
def _new_end(
    block: Record,
    numbers: Floats,
    bench: Bench,
    box: Records,
    span: Record,
    prices: Prices,
    best: float,
    end: float,
    dear: float,
) -> float:
    """Move an end towards the best point, past what costs at least `dear`."""
    low, high, trial = span.low, span.high, bench.answers[0, 0]
    if abs(end - best) <= 2 * _LEAST_SHAVE * (high - low) + _NARROWEST * (1 + abs(end)):
        return end
    for _ in range(_MOST_SHAVES):
        cut = (best + end) / 2
        span.low, span.high = min(cut, end), max(cut, end)
        answer(
            bench.pieces,
            0,
            add_pieces(block, numbers, box, prices.power < 0, bench.pieces, 0),
            prices,
            trial,
        )
        if not trial.net >= dear:
            break
        end = cut
    span.low, span.high = low, high
    return end
