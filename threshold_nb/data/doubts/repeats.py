"""Subjects who may be counted more than once, in data that name no identifier."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import pdtrc

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.column import Column, Flags, Floats, Ints
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.doubts.doubt import Doubt, Remedy
from threshold_nb.data.doubts.several_rows import choice_of_row, kinds_of_row
from threshold_nb.phrasing import counted, quoted, rows_named
from threshold_nb.wording import DATA_KEY, IN_DATA, KEY, either

_MOST_COLUMNS = 60  # that are compared, or searched for an identifier with an unusual name
_TWINS = 0.5  # a correlation of ranks
_FEWEST_KINDS = 16  # of row, whose counts chance would not make all even
_FEWEST_REPEATED = 5  # values, each with its own outcome, for a column to act as an identifier
_GLANCE = 2000  # rows
_CODE = re.compile(r"[A-Za-z][\w.-]*\d[\w.-]*")  # such as S01
SITE = re.compile(r"^(site|cent(re|er)|hospital|clinic|study|inst)[\W_]?(id|no)?$", re.IGNORECASE)
_MEASURE = re.compile(r"time|day|week|month|year|date|dt$|(^|[^a-z])age", re.IGNORECASE)
CLUSTERED = (
    "Clustered rows, such as the two eyes of one patient, are not supported: choose one row for "
    f"each with {KEY.where}"
)
_IF_COPIES = (
    "If they are copies, remove them; or add a column that identifies the subjects, and "
    + either("set id and distinct = true", f"set {DATA_KEY.id} and tick {KEY.distinct}")
    + f" {IN_DATA}."
)
_ROW_NUMBERS = ("column 1", "Unnamed: 0", "ITEMGROUPDATASEQ")


def repeated_subjects(data: Dataset, kept: Flags, outcome: list[Column]) -> list[Doubt]:
    """A doubt if a column that seems to identify the subjects repeats, or whole rows do.

    `outcome` has the columns in which one subject's rows would agree.
    """
    values = [column.take(kept).values for column in outcome]
    names = [c.name for c in outcome]
    repeats = data.look_up(f"repeats {names}", kept, lambda frame: repeats_in(frame, values))
    if not repeats:
        return []
    rows = rows_named(np.flatnonzero(kept)[repeats["rows"]].tolist())
    total = int(kept.sum())
    name = repeats["column"]
    if name is None:
        sign = (
            f"Some rows are the same in every column, as are {rows}, and more than chance would "
            f"explain: {total:,} rows hold only {repeats['distinct']:,} that differ."
        )
        return [Doubt("copied-rows", "", sign, _IF_COPIES)]
    sign = (
        f"Column {quoted(name)} seems to identify the subjects, but it repeats, as in {rows}: "
        f"{total:,} rows hold {counted(repeats['distinct'], 'subject')}."
    )
    harm = "With each row as a subject, the counts would be too high and the intervals too narrow."
    kinds = repeats.get("kinds")
    choice = choice_of_row(kinds)
    are_samples = kinds and isinstance(kinds["conditions"][0][0], dict)
    if are_samples:  # merged, they would lose their codes
        remedies = [
            Remedy(f"Keep {condition['like']}", analysis={"where": {kinds["column"]: condition}})
            for condition, _ in kinds["conditions"]
        ]
        advice = f"{harm} Keep one sample each.{choice}"
        return [Doubt("repeated-subjects", name, sign, advice, remedies)]
    if not repeats["agree"]:
        advice = (
            f"{harm} Their rows differ in the outcome or the arm. {CLUSTERED}, or if the rows are "
            f"intervals, give {KEY.start} and {KEY.id} = {quoted(name)}.{choice}"
        )
        return [Doubt("repeated-subjects", name, sign, advice)]
    remedy = Remedy("Count each subject once", data={"id": name, "distinct": True})
    advice = f"{harm} To count each subject once, set {remedy.marked}.{choice}"
    return [Doubt("repeated-subjects", name, sign, advice, [remedy])]


def samples_as_subjects(data: Dataset, kept: Flags, outcome: list[Column]) -> list[Doubt]:
    """A doubt if the identifier is a sample's, and a patient's repeats with the same outcome."""
    if not _varies([column.take(kept).values for column in outcome]):
        return []
    doubts = repeated_subjects(data, kept, outcome)
    return [doubt for doubt in doubts if doubt.remedies and notation.names_a_subject(doubt.column)]


def copied_whole(data: Dataset, kept: Flags, in_use: list[Column]) -> list[Doubt]:
    """A doubt if each kind of row occurs a multiple of some number of times, as in a copied table.

    That shows even where the values are coarse, or a column that is not in use tells copies apart.
    """
    columns = [column.take(kept).values for column in in_use]
    if any(_has_a_lone_value(values) for values in columns[:1]):  # the usual case, quickly
        return []
    kinds = _joint([_codes(values) for values in columns])
    counts = np.bincount(kinds)
    copies = int(np.gcd.reduce(counts))
    if copies < 2 or len(counts) < _FEWEST_KINDS or data.look_up("named", kept, _names_each_row):
        return []
    rows = rows_named(np.flatnonzero(kept)[kinds == 0][:copies].tolist())
    sign = (
        f"In the columns in use, the rows come in sets of {copies} that are alike, as are {rows}. "
        f"So these {len(kinds):,} rows seem to be of {len(kinds) // copies:,} subjects."
    )
    return [Doubt("copied-rows", "", sign, _IF_COPIES)]


def _has_a_lone_value(values: Any) -> bool:
    return bool((np.unique(values, return_counts=True)[1] == 1).any())


def _names_each_row(frame: pd.DataFrame) -> bool:
    """Whether a column that is named like an identifier has no repeats."""
    named = (column for name, column in frame.items() if notation.names_a_subject(str(name)))
    return any(_codes(column, blanks_apart=True).max() + 1 == len(frame) for column in named)


def repeats_in(frame: pd.DataFrame, outcome: list[Any]) -> dict[str, Any] | None:
    """What repeats in these rows, as JSON values; None if nothing does.

    `column` is the identifier, or None for whole rows. `distinct` counts its values, and `rows` are
    an example. For an identifier, `agree` says whether a subject's rows have one outcome, and
    `kinds` is as `kinds_of_row` gives it.
    """
    candidates = []
    has_unique = False
    for place, is_named in _identifiers(frame, outcome):
        codes = _codes(frame.iloc[:, place], blanks_apart=True)
        distinct = int(codes.max()) + 1
        if distinct == len(frame):
            has_unique |= is_named
        elif distinct > 12 or (distinct > 2 and 4 * distinct >= len(frame)):
            agree = _agrees(codes, outcome)
            if not agree and _is_within_site(frame, codes):
                has_unique |= is_named
            elif is_named or (agree and _varies(outcome)):
                candidates.append(_entry(str(frame.columns[place]), codes) | {"agree": agree})
    # A number within each site repeats too, but then beside an identifier that does not.
    for entry in sorted(candidates, key=lambda entry: (not entry["agree"], entry["distinct"])):
        if entry["agree"] or not has_unique:
            place = [*map(str, frame)].index(str(entry["column"]))
            subjects = Column.of(frame.iloc[:, place], "")
            return entry | {"kinds": kinds_of_row(frame, subjects)}
    return None if has_unique else _copied_rows(frame, outcome)


def _identifiers(frame: pd.DataFrame, outcome: list[Any]) -> Iterator[tuple[int, bool]]:
    """The places of the columns that could be one, and whether their names say so."""
    glanced = [_codes(part[:_GLANCE]) for part in outcome]
    for place, (name, kind) in enumerate(frame.dtypes.items()):
        if notation.names_a_subject(str(name)):
            yield place, True
        elif place < _MOST_COLUMNS and kind.kind in "Oiuf":
            column = frame.iloc[:, place]
            is_a_code = kind.kind == "O" and _is_a_code(column.iloc[:_GLANCE])
            if is_a_code or _acts_as_one(column, outcome, glanced):
                yield place, False


def _is_a_code(first: "pd.Series[Any]") -> bool:
    is_written_so = _CODE.fullmatch(str(first.iloc[0]))
    return bool(is_written_so and 12 < _codes(first).max() < 0.9 * len(first))


def _acts_as_one(column: "pd.Series[Any]", outcome: list[Any], glanced: list[Ints]) -> bool:
    """Whether many of its values repeat, each with one outcome, and yet it is no measure of that.

    Ages tie, but their rows differ in the outcome. Another form of the time agrees with the
    outcome, but rises or falls with it. `glanced` has the codes of the outcome's first rows.
    """
    if _MEASURE.search(str(column.name)):
        return False
    if column.dtype.kind == "O":
        first = column.iloc[:_GLANCE].dropna()
        if not len(first) or notation.looks_like_a_date(str(first.iloc[0])):
            return False
    elif not _are_many_whole_numbers(column.to_numpy(float)):
        return False
    codes = _codes(column.iloc[:_GLANCE], blanks_apart=True)  # these rows rule out most columns
    if _joint([codes, *glanced]).max() > codes.max():
        return False
    codes = _codes(column, blanks_apart=True)
    if codes.max() >= 0.9 * len(codes) or not _agrees(codes, outcome):
        return False
    repeated = np.bincount(codes)[codes] > 1
    levels = _codes(outcome[0])
    if len(np.unique(levels[repeated])) < _FEWEST_REPEATED:
        return False
    leading = column.astype(object).map(str).str.extract(r"((?:^-)?\d+\.?\d*)")[0]
    numbers = leading.astype(float).rank().to_numpy(float)
    known = ~np.isnan(numbers)
    ranks = pd.Series(levels).rank().to_numpy(float)
    if min(len(np.unique(scores[known])) for scores in (numbers, ranks)) < 2:
        return True
    return bool(abs(np.corrcoef(numbers[known], ranks[known])[0, 1]) < 0.9)


def _are_many_whole_numbers(values: Floats) -> bool:
    first = values[:_GLANCE][~np.isnan(values[:_GLANCE])]
    are_whole = len(first) > 0 and (np.round(first) == first).all()
    return bool(are_whole and len(np.unique(values)) >= _FEWEST_REPEATED)


def _agrees(codes: Ints, outcome: list[Any]) -> bool:
    """Whether the rows that share a code have one outcome."""
    return bool(_joint([codes, *map(_codes, outcome)]).max() == codes.max())


def _is_within_site(frame: pd.DataFrame, codes: Ints) -> bool:
    """Whether it is a number within each site, or each study."""
    sites = (k for k, name in enumerate(frame.columns) if SITE.search(str(name)))
    return any(_joint([codes, _codes(frame.iloc[:, k])]).max() + 1 == len(frame) for k in sites)


def _varies(outcome: list[Any]) -> bool:
    """Whether it has so many values that rows would not agree in it by chance."""
    return any(_codes(values).max() >= 12 for values in outcome)


def _copied_rows(frame: pd.DataFrame, outcome: list[Any]) -> dict[str, Any] | None:
    places = [k for k, name in enumerate(frame.columns[:_MOST_COLUMNS]) if name not in _ROW_NUMBERS]
    if not places or not _any_alike(frame, places):
        return None
    columns = [*(_codes(frame.iloc[:, k]) for k in places), *map(_codes, outcome)]
    rows = _joint(columns)
    first = np.unique(rows, return_index=True)[1]
    if not 10 <= len(first) < len(rows):
        return None
    varied = [codes for codes in columns[: len(places)] if codes.max() > 0]
    return _entry(None, rows) if _beyond_chance(varied, first, np.bincount(rows)) else None


def _any_alike(frame: pd.DataFrame, places: list[int]) -> bool:
    """A quick look: one column of measurements is mostly enough to tell all the rows apart."""
    rows = np.arange(len(frame))
    joint = np.zeros(len(frame), np.int64)
    kinds = frame.dtypes.tolist()
    for place in sorted(places, key=lambda k: kinds[k].kind != "f"):
        column = frame.iloc[:, place]
        if kinds[place].kind == "f" and len(np.unique(column.to_numpy(float))) == len(frame):
            return False
        joint = _joint([joint, _codes(column if len(rows) == len(frame) else column.iloc[rows])])
        shared = np.bincount(joint)[joint] > 1
        if not shared.any():
            return False
        rows = rows[shared]
        joint = joint[shared]
    return True


def _beyond_chance(columns: list[Ints], first: Ints, counts: Ints) -> bool:
    """`first` has one row of each kind, and `counts` how many there are of it.

    Coarse data have some that are alike by chance. Two estimates of how many must both be far too
    low. One takes the columns as independent. The other, which does not, counts the pairs of rows
    that are alike in all columns but one.
    """
    columns = _without_twins(columns, first)
    pairs = len(first) * (len(first) - 1) / 2
    copies = int(np.minimum(counts - 1, 2).sum())  # a heap, as at the end of follow-up, is one sign
    chances = [(_pairs_alike(codes[first]) + 0.5) / (pairs + 1) for codes in columns]
    if len(columns) < 2 or pdtrc(copies - 1, 10 * pairs * np.prod(chances)) > 1e-3:
        return False
    alike = _pairs_alike(_joint(columns))
    for k, chance in enumerate(chances):
        nearly = _pairs_alike(_joint(columns[:k] + columns[k + 1 :])) - alike
        if nearly * min(chance / (1 - chance), 1) > alike / 4:
            return False
    return True


def _without_twins(columns: list[Ints], first: Ints) -> list[Ints]:
    """A column says little that is new if it ranks or ties the rows as another does."""
    kept: list[Ints] = []
    for codes in sorted(columns, key=lambda column: _pairs_alike(column[first])):
        ties = _pairs_alike(codes[first])
        shared = (_pairs_alike(_joint([codes[first], earlier[first]])) for earlier in kept)
        ranks_alike = any(abs(np.corrcoef(codes, earlier)[0, 1]) > _TWINS for earlier in kept)
        if not ranks_alike and not any(pairs > ties / 2 for pairs in shared):
            kept.append(codes)
    return kept


def _pairs_alike(codes: Ints) -> float:
    sizes = np.bincount(codes)
    return float(sizes @ (sizes - 1) / 2)


def _codes(values: Any, blanks_apart: bool = False) -> Ints:
    """Equal values share a code, from 0. With `blanks_apart`, each blank has one of its own."""
    try:
        in_order = values.dtype.kind in "fi"
        codes = pd.factorize(values, sort=in_order, use_na_sentinel=blanks_apart)[0]
    except (TypeError, NotImplementedError):  # lists and the like
        codes = pd.factorize(values.map(str))[0]
    if blanks_apart:
        codes = pd.factorize(np.where(codes < 0, -1 - np.arange(len(codes)), codes))[0]
    return np.asarray(codes, np.int64)


def _joint(columns: list[Ints]) -> Ints:
    """A code, from 0, for each combination of these codes."""
    joint = columns[0]
    for codes in columns[1:]:
        joint = pd.factorize(joint * (codes.max() + 1) + codes)[0]
    return joint


def _entry(column: str | None, codes: Ints) -> dict[str, Any]:
    example = np.flatnonzero(codes == np.argmax(np.bincount(codes) > 1))[:3]
    return {"column": column, "distinct": int(codes.max()) + 1, "rows": example.tolist()}
