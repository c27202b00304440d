"""The order of a table's rows, by the columns that number, time or date them."""

import re
from collections import Counter
from datetime import UTC, datetime, timedelta
from itertools import accumulate, pairwise

from systems.reading.tables.cells import DATE, Cell, Kind, Row, fault, filled, is_number, joined
from systems.reading.tables.numerals import bare, spellings
from systems.reading.tables.titles import period_number

HOUR, DAY = 3600, 86400
_SLACK = 1.0  # seconds: a spreadsheet's 02:00 may be 01:59:59.995
_RANGE = re.compile(r"(?<![T:0-9])([0-9]+:[0-9]{2}(?::00(?= - ))?(?: ?[AP]M)?)(?: ?- ?| TO ).*")
_PAST_MIDNIGHT = re.compile(r"(?<![^ T])(?:2[4-9]|[3-9][0-9]|[0-9]{3,4})(?=:)")
_LATE, _YEAR = r"(?:1[3-9]|[23]\d)\b", r"\d{4}"
#: Spellings that rule out a first field. Given one, the parser would swap day and month unasked.
_UNFIT = {"day": rf"{_YEAR}|\d+[-/.]{_LATE}", "month": rf"{_YEAR}|{_LATE}[-/.]\d"}
_UNFIT["year"] = rf"\d\d?[-/.](?:{_LATE}|\d+[-/.]{_YEAR})"
_EPOCH = datetime(1970, 1, 1)

Stamps = list[float]  # in seconds
#: The position of each period's row, and what the user should know of that.
Order = tuple[list[int], str]


class Timeline:
    """So many `periods`, or as many as the table has. Its stamps advance by `period_hours`."""

    def __init__(self, periods: int | None, period_hours: float) -> None:
        self._periods, self._hours, self._step = periods, period_hours, period_hours * HOUR

    def order(self, times: list[tuple[str, Row]], cells: Row) -> Order:
        """`times` has columns by the kinds of their titles, and `cells` is any column."""
        dated = [own for _, own in times if has_dates(own)]
        dates = max(dated, key=lambda own: len(set(filled(own))), default=_calendar(dict(times)))
        hours = [own for kind, own in times if kind == "hour" and own not in dated]
        clock = next(filter(_has_clock, hours), hours[-1] if hours else [])
        try:
            rows, remark = self._by_date(dates, clock) if dates else [], ""
        except ValueError:
            if not clock or _has_clock(clock) or len(set(filled(clock))) < len(clock):
                raise
            rows = []  # periods that are numbered throughout need no dates
        if clock and not rows:
            rows, remark = self._by_clock(clock) if _has_clock(clock) else self._by_number(clock)
        if len(cells) != (count := self._periods or len(cells)):
            raise fault(cells[: count + 1][-1], f"has {len(cells)} rows, but needs {count}")
        return rows or list(range(count)), remark

    def _by_date(self, cells: Row, clock: Row) -> list[int]:
        """Empty for bare dates that repeat, with nothing to tell the periods of a day apart."""
        fit = [f for f in _UNFIT if not any(re.match(rf"\D*(?:{_UNFIT[f]})", t) for _, t in cells)]
        readings = [[_seconds(cell, first) for cell in cells] for first in fit or ["day"]]
        repeats = len(set(readings[0])) < len(cells)
        are_days = not any(stamp % DAY for stamp in readings[0])
        if clock and (repeats or are_days):
            times = [list(map(_seconds, clock))] if _has_clock(clock) else self._scaled(clock)
            readings = [list(map(sum, zip(d, t, strict=True))) for t in times for d in readings]
            cells = [Cell(t.place, joined([d, t]).text) for d, t in zip(cells, clock, strict=True)]
        elif repeats and are_days and self._step < DAY:
            return []
        if not (orders := {tuple(rows) for stamps in readings if (rows := self._sorted(stamps))}):
            raise self._misfit(readings, cells)
        if len(orders) > 1:
            doubt = "could have the day or the month first, and the two give different series"
            raise fault(cells, f"{cells[0].text!r} {doubt}. Write dates as 2025-03-31")
        return list(orders.pop())

    def _scaled(self, cells: Row) -> list[Stamps]:
        """Numbers count periods or hours. Failing both, they show how many periods a day has."""
        numbers = list(map(_number, cells))
        scales = self._step, HOUR, DAY / (max(numbers) + (0 in numbers) or 1)
        return [[scale * number for number in numbers] for scale in scales]

    def _by_clock(self, cells: Row) -> Order:
        onward = self._onward(stamps := list(map(_seconds, cells)))
        if self._advance(onward):
            is_late = bool(self._periods) and stamps[0] > self._step + _SLACK
            return [], f"{cells[0].text} is read as hour 1" * is_late
        if rows := self._sorted(stamps) or self._sorted(onward):
            return rows, f"the rows are sorted by their times, from {cells[rows[0]].text}"
        if round(min(stamps)) in (0, HOUR) and (rows := Timeline(None, 1)._sorted(stamps)):
            remark = f"the times advance by 1 h, but period_hours is {self._hours:g}"
            return rows, f"{remark}, so they are taken only to number the periods"
        raise self._misfit([stamps, onward], cells)

    def _by_number(self, cells: Row) -> Order:
        """They may begin again with each day."""
        numbers, readings = list(map(_number, cells)), self._scaled(cells)[:2]
        if numbers == [*range(1, 24), 0]:
            doubt = "hour 0 follows hour 23, so it could be the first hour or the last"
            raise fault(cells[-1], f"{doubt}. Write 24, or move the row to the top")
        daily = (self._onward(stamps) for stamps in readings if max(stamps) <= DAY > self._step)
        wraps = numbers != sorted(numbers) and any(map(self._advance, daily))
        serials = [DAY * number for number in numbers]  # spreadsheets count time in days
        first, rows = min(numbers), next(filter(None, map(self._sorted, [*readings, serials])), [])
        if wraps and not (rows and first == 1):
            return [], "the rows run through midnight, and keep their order"
        if not rows or len(rows) != (self._periods or len(rows)):
            raise self._miscount(numbers, cells)
        if wraps:
            return rows, "the rows are sorted. For a day that starts later, write clock times"
        is_plain = first in (1, self._hours) or not (first or self._periods)
        return rows, "" if is_plain else f"the hours count from {first:g}, which is read as hour 1"

    def _onward(self, stamps: Stamps) -> Stamps:
        """Each time of day on the day that puts it nearest to one step after the last."""
        misses = ((b - a - self._step + DAY / 2) % DAY - DAY / 2 for a, b in pairwise(stamps))
        return list(accumulate((self._step + miss for miss in misses), initial=stamps[0]))

    def _advance(self, stamps: Stamps) -> bool:
        return all(abs(after - before - self._step) <= _SLACK for before, after in pairwise(stamps))

    def _sorted(self, stamps: Stamps) -> list[int]:
        """Empty unless they are a complete set. Some end a day with 00:00 of that same day."""
        if self._advance([stamp + DAY * (stamp % DAY == 0) for stamp in stamps]):
            return list(range(len(stamps)))
        return sorted(range(len(stamps)), key=stamps.__getitem__) * self._advance(sorted(stamps))

    def _misfit(self, readings: list[Stamps], cells: Row) -> ValueError:
        """The first repeat, gap or other step, under the reading that advances most evenly."""
        _, usual, stamps = min((*_commonest_step(stamps), stamps) for stamps in readings)
        rows = sorted(zip(stamps, cells, strict=True), key=lambda row: row[0])
        wrong = [(a, b) for a, b in pairwise(rows) if not self._advance([a[0], b[0]])]
        (start, before), (end, after) = wrong[0]
        if end - start <= _SLACK:
            advice = "Where the clocks change, give each time its offset, as in +01:00"
            return fault(after, f"{after.text!r} repeats {before.place}. {advice}")
        advice = "A row is missing, extra or mistimed"
        if len(wrong) == len(rows) - 1:
            advice = f"If the times are right, write period_hours = {usual / HOUR:.10g}"
        apart = f"{after.text!r} is {(end - start) / HOUR:.6g} h after {before.text!r}"
        return fault(after, f"{apart}, but period_hours is {self._hours:.10g}. {advice}")

    def _miscount(self, numbers: list[float], cells: Row) -> ValueError:
        steps = {after - before for before, after in pairwise(sorted(numbers))}
        if len(numbers) > 2 and len(steps) == 1 and not steps & {0, 1, self._hours}:
            return self._misfit([[HOUR * number for number in numbers]], cells)
        span = range(first := int(min(1, *numbers)), first + (self._periods or len(cells)))
        seen: dict[float, Cell] = {}
        for number, cell in zip(numbers, cells, strict=True):
            if seen.setdefault(number, cell) is not cell:
                return fault(cell, f"hour {number:g} appears twice, first at {seen[number].place}")
            if number % 1 or (self._periods and int(number) not in span):
                return fault(cell, f"hour {number:g} is not one of {first} to {span[-1]}")
        lost = next(number for number in span if number not in seen)
        return fault(seen.get(lost - 1, cells), f"hour {lost} is missing among {len(cells)} rows")


def has_dates(cells: Row) -> bool:
    return 2 * sum(bool(re.match(DATE, bare(c.text), re.I)) for c in cells[:9]) > len(cells[:9])


def _has_clock(cells: Row) -> bool:
    clocks = [c for c in cells if c.kind is Kind.TIME and not re.search("^h|h$", c.text, re.I)]
    return 2 * len(clocks) > len(cells)


def _commonest_step(stamps: Stamps) -> tuple[int, int]:
    """Minus how often it occurs, and its length: the least of these is the most even."""
    steps = Counter(round(after - before) for before, after in pairwise(sorted(stamps)))
    return min(((-count, step) for step, count in steps.items() if step), default=(0, 0))


def _calendar(named: dict[str, Row]) -> Row:
    """Dates from columns of year, month and day, of which the first two may be left out."""
    days = named.get("day", []) * all(is_number(day.text) for day in named.get("day", []))
    if "month" not in named:
        return [Cell(day.place, str(_EPOCH + timedelta(_number(day) % 1e5 - 1))) for day in days]
    years = named.get("year", [Cell("", "1970")] * len(days))
    dates = zip(years, named["month"], days, strict=False)
    return [Cell(d.place, re.sub(r"\.0+", "", f"{y.text}-{m.text}-{d.text}")) for y, m, d in dates]


def _number(cell: Cell) -> float:
    if (number := period_number(cell.text)) is not None:
        return number
    if is_number(cell.text):
        return min(map(float, spellings(cell.text).values()))
    cause = f"{cell.text[:40]!r} is not a whole hour" if cell.text else "the hour is empty"
    raise fault(cell, cause)


def _seconds(cell: Cell, first: str = "") -> float:
    """Since midnight or, with a date, since 1970. A range counts by its start."""
    from dateutil.parser import parse

    if (number := period_number(cell.text)) is not None:
        return HOUR * number
    text = _RANGE.sub(r"\1", re.sub("(?:UTC|GMT)(?=[-+])", "", bare(cell.text).upper()))
    days, hour = divmod(int(late[0]) if (late := _PAST_MIDNIGHT.search(text)) else 0, 24)
    text = _PAST_MIDNIGHT.sub(f"{hour:02}", text) * (cell.kind is not Kind.NUMBER)
    order = {"dayfirst": first == "day", "yearfirst": first == "year"}
    try:
        moment = parse(text, default=_EPOCH, tzinfos=lambda _, offset: offset, **order)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() + DAY * days
    except (ValueError, OverflowError):
        raise fault(cell, f"{cell.text[:40]!r} is not a date or a time") from None
