"""Hours and amounts as a message gives them."""

from collections.abc import Iterable

_MOST_SPANS = 4


def hours_text(hours: Iterable[int], period: str = "hour") -> str:
    """As in "hour 5" or "hours 1-3, 7"; a count where the list would be long."""
    ordered = sorted(set(hours))
    spans: list[list[int]] = []
    for hour in ordered:
        if spans and spans[-1][1] == hour - 1:
            spans[-1][1] = hour
        else:
            spans.append([hour, hour])
    if len(spans) > _MOST_SPANS:
        return f"{len(ordered)} {period}s from {ordered[0]} to {ordered[-1]}"
    listed = ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in spans)
    return f"{period} {listed}" if len(ordered) == 1 else f"{period}s {listed}"


def amount_text(value: float) -> str:
    """Two decimals at most, unless that would hide a small amount."""
    if abs(value) < 0.1:
        return f"{value:z.2g}"
    return f"{value:,.2f}".rstrip("0").rstrip(".")
