"""Doubts about the follow-up times."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.column import Column, Flags, Floats
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.columns.dates import are_packed_dates, blanking
from threshold_nb.data.doubt_codes import Kind
from threshold_nb.data.doubts.doubt import Doubt, Refusal, Remedy
from threshold_nb.phrasing import counted, quoted, rows_named, toml_pairs
from threshold_nb.wording import KEY, column_named, either

_DAY_NUMBERS = (7_000, 60_000)  # from 1979 in SAS and 1989 in R, to 2064 in Excel
_YEARS = (1900, 2100)
_TIMED = re.compile(r"day|week|month|year|time|follow|contact|last|fu\b|cens", re.IGNORECASE)
_AGE = re.compile(r"(^|[^a-z])age", re.IGNORECASE)
_MOST_COLUMNS = 2000


def dates_as_times(
    time: Column, entry: Column | None, stop: Floats, start: Floats | None
) -> list[Doubt]:
    """A doubt if the times look like day numbers, years or dates such as 20230504.

    Nobody's follow-up begins twenty years after the origin, unless the time scale is age.
    """
    low = float((stop if start is None else start).min())
    high = float(stop.max())
    as_days = _DAY_NUMBERS[0] <= low and high <= min(_DAY_NUMBERS[1], 2.2 * low)
    as_years = _YEARS[0] <= low and high <= _YEARS[1]
    as_packed = low > 1e7 and are_packed_dates(stop)
    if _AGE.search(time.name) or not (as_days or as_years or as_packed):
        return []
    remedy, advice = _time_between(time, entry, "years" if as_years else "days")
    sign = (
        f"The times in {quoted(time.name)} run from {stop.min():.10g} to {high:.10g}, as dates "
        "would, but count as time since the origin."
    )
    return [Doubt("dates-as-times", time.name, sign, advice, [remedy] if entry else [])]


def are_mostly_dates(levels: list[str]) -> bool:
    """Whether over half of these levels look like dates.

    It is stricter than `holds_dates`, so that a stray date among other values is blamed for itself.
    """
    return 2 * sum(map(notation.looks_like_a_date, levels)) > len(levels)


def refuse_dates(time: Column, entry: Column | None) -> None:
    """Refuse a time column that holds dates as text, with the `derive` that makes a duration."""
    present = time.levels()[1] if time.words else []
    if are_mostly_dates(present):
        remedy, advice = _time_between(time, entry)
        raise Refusal(
            f"Column {column_named(time.name)} holds dates, such as {quoted(present[0])}, and "
            f"{KEY.time} needs a length of time. {advice}",
            [remedy] if entry else [],
        )


def _time_between(time: Column, entry: Column | None, unit: str = "days") -> tuple[Remedy, str]:
    recipe = {"from": entry.name if entry else "FIRST DATE", "to": time.name, "unit": unit}
    used = {"time": "duration", "start": None}
    remedy = Remedy("Use the time between them", {"derive": {"duration": recipe}}, used)
    without = f" and no {KEY.start}" if entry else ""
    return remedy, f"For the time from each subject's own start, set {remedy.marked}{without}."


def lost_with_no_time(data: Dataset, time: Column, kept: Flags, status: Floats) -> list[Doubt]:
    """A doubt if nearly all the censored subjects, or nearly all the others, have no time.

    Registries keep the time of death in one column, and that of the last contact in another.
    """
    blank = np.isnan(_times_of(time, kept))
    for code, rows, who in _nearly_all_of_one_status(blank, kept, status, fewest=2):
        other = data.look_up(f"times {time.name}", rows, _other_time)
        remedy = _from_both(time, other, holds_events=code == 0)
        way = "short" if code == 0 else "long"
        sign = f"{who.capitalize()} are left out, because {quoted(time.name)} is missing for them."
        advice = (
            f"Survival would look far too {way}. If their times are in another column, set "
            f"{remedy.marked}."
        )
        return [Doubt("missing-times", time.name, sign, advice, [remedy] if other else [])]
    return []


def lost_unevenly(time: Column, kept: Flags, status: Floats) -> list[Doubt]:
    """The doubt, if one status lacks a time more often than the other, by Fisher's test.

    A blank date of last contact can only remove a survivor, so even a few bias the curves. A gap
    that is small, or that chance often gives, only warns.
    """
    blank = np.isnan(_times_of(time, kept))
    groups = [kept & (status == code) for code in (0, 1)]
    lost = [int((blank & rows).sum()) for rows in groups]
    if not any(lost):
        return []
    from scipy.stats import fisher_exact  # slow to import, and seldom needed

    sizes = [int(rows.sum()) for rows in groups]
    p = fisher_exact(np.array([lost, np.subtract(sizes, lost)])).pvalue
    if p > 0.05:
        return []
    gap = lost[0] / sizes[0] - lost[1] / sizes[1]
    sign = (
        f"Column {quoted(time.name)} is missing in {lost[0]:,} of the {sizes[0]:,} censored rows, "
        f"and in {lost[1]:,} of the {sizes[1]:,} with an event."
    )
    advice = (
        f"Those are left out, so survival may look too {'short' if gap > 0 else 'long'}. Supply "
        "their times if you can."
    )
    kind: Kind = "missing-times" if p < 0.001 and abs(gap) >= 0.1 else "uneven-times"
    return [Doubt(kind, time.name, sign, advice)]


def zero_for_no_time(data: Dataset, time: Column, kept: Flags, status: Floats) -> list[Doubt]:
    """A doubt if the time is 0 for nearly all the subjects of one status.

    A column of times to death may have 0, and not a blank, for those who are alive.
    """
    numbers = _times_of(time, kept)
    timed = ~np.isnan(numbers)
    for code, rows, who in _nearly_all_of_one_status(numbers == 0, timed, status, fewest=3):
        if code == 0 and rows.sum() < min(10, (timed & (status == 1)).sum() / 10):
            continue  # a few may truly have left on the first day
        sign = f"Column {quoted(time.name)} is 0 for {who}."
        opening = "Survival would look far too short. If 0 stands for no value"
        sources = data.origin.first_of.get(time.name)
        if sources and time.name not in data.origin.units:
            (entry,) = toml_pairs(blanking(sources[0], 0))
            advice = (
                f"{opening} in {quoted(sources[0])}, "
                + either(
                    f"put {entry} first in derive", f"recode it as missing, under {KEY.derive}"
                )
                + "."
            )
            return [Doubt("zero-times", time.name, sign, advice)]
        other = data.look_up(f"times {time.name}", rows, _other_time)
        remedy = _from_both(time, other, holds_events=code == 0, before=blanking(time.name, 0))
        advice = f"{opening}, and their times are in another column, set {remedy.marked}."
        return [Doubt("zero-times", time.name, sign, advice, [remedy] if other else [])]
    return []


def _times_of(time: Column, kept: Flags) -> Floats:
    """For each row read. Those that are not kept are NaN, and may hold anything."""
    numbers = np.full(len(kept), np.nan)
    numbers[kept] = time.take(kept).numbers()
    return numbers


def _nearly_all_of_one_status(
    untimed: Flags, among: Flags, status: Floats, fewest: int
) -> Iterator[tuple[int, Flags, str]]:
    """A status of which four fifths have no time, while at most half of the other have none.

    It gives the status, its rows that have no time, and those in words.
    """
    for code, who in ((0, "censored subjects"), (1, "subjects with an event")):
        with_status = among & (status == code)
        others = among & (status == 1 - code)
        count = int((with_status & untimed).sum())
        total = int(with_status.sum())
        if count >= max(fewest, 0.8 * total) and 2 * (others & untimed).sum() <= others.sum():
            share = f"all {total:,}" if count == total else f"{count:,} of the {total:,}"
            yield code, with_status & untimed, f"{share} {who}"


def _from_both(
    time: Column, other: str | None, holds_events: bool, before: Mapping[str, Any] | None = None
) -> Remedy:
    """A time from two columns, the events' first. `before` is any entry of derive that it needs."""
    second = other or "OTHER COLUMN"
    columns = [time.name, second] if holds_events else [second, time.name]
    derive = {**(before or {}), "follow_up": {"first_of": columns}}
    return Remedy(f"Take their times from {other}", {"derive": derive}, {"time": "follow_up"})


def censored_at_an_event(
    data: Dataset, time: Column, flag: Column, kept: Flags, status: Floats
) -> list[Doubt]:
    """A doubt if a few censored rows have a value in the column at which the events' times end.

    A value of the status whose rows mostly have it is another matter, such as another cause.
    """
    *sources, _ = data.origin.first_of.get(time.name) or [""]

    def contradicting(frame: pd.DataFrame) -> dict[str, Any] | None:
        codes = flag.levels()[0][kept]
        for name in (name for name in sources if name in frame):
            column = Column.of(frame[name], name)
            is_coded = [word.upper() in notation.MISSING for word in column.words or ()]
            has_it = ~column.missing & ~np.isin(column.values, np.flatnonzero(is_coded))
            events = has_it[status[kept] == 1]
            if len(events) and events.mean() >= 0.9:
                shares = pd.Series(has_it).groupby(codes).transform("mean").to_numpy()
                wrong = has_it & (status[kept] == 0) & (shares < 0.5)
                if wrong.any():
                    return {"column": name, "rows": np.flatnonzero(kept)[wrong].tolist()}
        return None

    contradiction = sources and data.look_up(f"ends {[time.name, flag.name]}", kept, contradicting)
    if not contradiction:
        return []
    recipe = {"column": contradiction["column"], "groups": {"no": ""}, "otherwise": "yes"}
    used = dict.fromkeys(("event_value", "censored_value", "censor")) | {"event": "had_event"}
    remedy = Remedy("Take them as events", {"derive": {"had_event": recipe}}, used)
    sign = (
        f"The data contradict themselves in {counted(len(contradiction['rows']), 'row')}: "
        f"{quoted(flag.name)} says censored, but {quoted(contradiction['column'])} has a value, "
        f"as it does for the events. See {rows_named(contradiction['rows'])}."
    )
    advice = (
        f"Correct them; or, if they had the event, set {remedy.marked}, and no {KEY.event_value}."
    )
    return [Doubt("censored-at-event", time.name, sign, advice, [remedy])]


def from_other_dates(data: Dataset, time: Column, event: Column) -> list[Doubt]:
    """The doubt, stored in shaping, that this time and this event were made from other dates.

    A file may derive several endpoints, so only the pair that is analysed is judged.
    """
    stored = data.origin.mismatches.get(time.name, {}).get(event.name)
    return [Doubt.from_stored(stored, time.name)] if stored else []


def of_another_endpoint(data: Dataset, time: Column, flag: Column) -> list[Doubt]:
    """A doubt if the flag is named for another time in the data, as OS.CNSR is for OS."""
    stem = re.sub("[._ ]?cnsr$", "", flag.name, flags=re.IGNORECASE)
    if stem in ("", flag.name, time.name) or not data.has(stem):
        return []
    partner = data.column(stem)  # so that a notebook is given it, and says the same
    if partner.name == time.name or _is_in_another_unit(time, partner):
        return []
    remedy = Remedy(f"Use {partner.name} as the time", analysis={"time": partner.name})
    sign = (
        f"Column {quoted(flag.name)} seems to go with {quoted(partner.name)}, but time is "
        f"{quoted(time.name)}."
    )
    advice = f"Take both from one endpoint, as with {remedy.marked}."
    return [Doubt("mismatched-endpoint", time.name, sign, advice, [remedy])]


def _is_in_another_unit(time: Column, other: Column) -> bool:
    """Whether the two columns put the subjects in one order, as days and months of one time do."""
    if time.words is not None or other.words is not None:
        return False
    known = ~time.missing & ~other.missing
    order = np.lexsort((time.values[known], other.values[known]))
    return bool(known.any() and (np.diff(time.values[known][order]) >= 0).all())


def wrong_unit(time: Column, given: str, source: str, known: str) -> list[Doubt]:
    """A doubt if the plan's unit, `given`, is not the `known` one that `source` states."""
    if given[:1].casefold() == known[:1].casefold():
        return []
    remedy = Remedy(f"Label them as {known.lower()}", analysis={"unit": known.lower()})
    sign = f"{KEY.unit} is {quoted(given)}, but {source} says {quoted(known)}."
    advice = f"The unit is only a label, and converts no time. Set {remedy.marked}."
    return [Doubt("wrong-unit", time.name, sign, advice, [remedy])]


def _other_time(rows: pd.DataFrame) -> str | None:
    """The one column that is named like a time, and has one for most of these rows."""
    names = []
    for label, series in rows.iloc[:, :_MOST_COLUMNS].items():
        name = str(label)
        if not _TIMED.search(name) or re.search("birth|diagnos|(^|[^a-z])age", name, re.IGNORECASE):
            continue
        numbers = pd.to_numeric(series.astype(str), errors="coerce")
        if numbers.ge(0).mean() > 0.5 and numbers.nunique() > 1:
            names.append(name)
    likeliest = [name for name in names if re.search("last|follow", name, re.IGNORECASE)] or names
    return likeliest[0] if len(likeliest) == 1 else None
