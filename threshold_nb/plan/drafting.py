"""The `[data]` table that a file needs: its identifier, missing codes, distinct rows and joins."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.column import Value
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.doubts.placeholders import number_codes
from threshold_nb.data.doubts.repeats import SITE
from threshold_nb.data.roles import has_a_role_name, roles
from threshold_nb.data.shaping.joining import common_length
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, folded, listed, quoted
from threshold_nb.plan.sections import DataSource

_LONG_FORMS = (("PARAMCD", "AVAL", "ABLFL"), ("LBTESTCD", "LBSTRESN", "LBBLFL"))
_MOST_COLUMNS = 2000  # that are searched for codes
_OUTCOME = re.compile(r"^t?(start|stop)$|^(os|pfs)(\b|_)|^(vital_)?status$", re.IGNORECASE)
_Keys = dict[str, Any]


@dataclass
class Draft:
    source: DataSource
    data: Dataset
    reasons: dict[str, str] = field(default_factory=dict)  # by each key that was added
    failed: list[tuple[_Keys, str]] = field(default_factory=list)  # joins, and what stopped each

    def add(self, **keys: Any) -> None:
        """Refused, with nothing changed, if the data cannot be read so."""
        source = self.source.replace(**keys)
        self.source, self.data = source, Dataset(source.read())


def drafted(source: DataSource, others: Sequence[Path] = ()) -> Draft:
    """Given ADTTE alone, it looks for ADSL and ADLB beside it."""
    for path in (each for each in others if each.name.casefold().startswith("adtte")):
        if source.header or source.transpose:
            raise InputError(
                f"--header and --transpose are for the first file, but {quoted(path.name)} must "
                "lead. Name it first."
            )
        others = [Path(source.path), *(each for each in others if each != path)]
        source = source.replace(path=path.as_posix())  # it has a row for each endpoint, so it leads
    draft = Draft(source, Dataset(source.read()))
    if identifier := source.id or _identifier(draft.data):
        draft.add(id=identifier)
    _add_missing(draft)
    if identifier:
        _add_distinct(draft, identifier)
    for path in others or ([] if source.join else _adam_siblings(Path(source.path))):
        _add_join(draft, path)
    if draft.source.join:
        _add_missing(draft)
    return draft


def _identifier(data: Dataset) -> str | None:
    """USUBJID; or else, of the columns named like one, a patient's before a sample's or a row's."""
    if data.has("USUBJID"):
        return data.column("USUBJID").name
    named = [name for name in data.names if notation.names_a_subject(name) and data.has(name)]
    counts = {name: len(data.column(name).levels()[1]) for name in named}
    likely = [name for name in named if counts[name] > min(12, max(2, len(data) / 4))]
    people = [name for name in likely if re.search("pat|subj|person|partic|pt|case", name.lower())]
    best = max(people or likely, key=counts.__getitem__, default=None)
    unique = [name for name in likely if counts[name] == len(data)]
    if best is None or best in unique or re.search("pat|subj", best.lower()):
        return None if best and best not in unique and _is_within_site(data, best) else best
    return next(iter(unique), best)  # a case may be a matched set


def _is_within_site(data: Dataset, name: str) -> bool:
    sites = (
        data.column(each).values for each in data.names if SITE.search(each) and data.has(each)
    )
    own = data.column(name).values.tolist()
    return any(len(set(zip(own, each.tolist(), strict=True))) == len(data) for each in sites)


def _add_missing(draft: Draft) -> None:
    """`missing` acts on every column, so a number is listed only if it is a code wherever it is."""
    data, words, numbers, plain = draft.data, dict[str, None](), dict[float, None](), []
    results = set[str]()  # dashes that stand beside a plus
    for name in filter(data.has, data.names[:_MOST_COLUMNS]):
        column = data.column(name)
        if column.words is None:
            codes = [code for code in number_codes(column.values) if abs(code) >= 77]
            numbers |= dict.fromkeys(codes)
            plain.append((column.values, codes))
            continue
        is_status = re.search("status|vital|event|dea[dt]|died", name, re.IGNORECASE)
        placeholders = set(notation.placeholders_among(column.words))
        results |= {
            word for word in ("-", "–") if word in column.words and word not in placeholders
        }
        for word in column.words:
            is_unknown = notation.UNKNOWN.fullmatch(word) and (is_status or column.is_measured)
            if is_unknown or word in placeholders:
                words[word] = None
    safe = [n for n in numbers if all(n in codes or not np.any(own == n) for own, codes in plain)]
    found: list[Value] = [*(word for word in words if word not in results), *safe]
    if found:
        draft.add(missing=[*draft.source.missing, *found])
        draft.reasons["missing"] = (
            "These seem to stand for missing values. Take out any that does not."
        )


def _add_distinct(draft: Draft, identifier: str) -> None:
    """Only if the rows of a subject agree in whatever could be the outcome."""
    data, before = draft.data, draft.source
    subjects = data.column(identifier)
    if subjects.first_repeat() is None or (
        data.has("PARAMCD") and data.column("PARAMCD").levels()[1][1:]
    ):
        return
    draft.add(distinct=True)
    lost = list(draft.data.origin.unusable.keys() - data.origin.unusable.keys())
    sizes = f"{counted(len(data), 'row')} hold {counted(len(draft.data), 'subject')}."
    left = roles(draft.data).possible
    outcomes = [name for name in lost if has_a_role_name(name) or _OUTCOME.search(name)]
    if outcomes or not (left["time"] or left["response"]):
        draft.source, draft.data = before, data
        draft.reasons["id"] = (
            f"{sizes} A subject's rows differ in {listed([*map(quoted, sorted(lost))])}: choose "
            "one with where, or give the analysis start if they are intervals."
        )
    else:
        differing = (
            " These differ within a subject, and cannot be used: "
            f"{listed([*map(quoted, sorted(lost))])}."
        )
        draft.reasons["distinct"] = sizes + (differing if lost else "")


def _adam_siblings(path: Path) -> list[Path]:
    stem, _, ending = path.name.partition(".")
    if stem.casefold() != "adtte":
        return []
    beside = {each.name.casefold(): each for each in path.parent.iterdir()}
    wanted = (f"{name}.{ending}".casefold() for name in ("adsl", "adlb"))
    return [beside[name] for name in wanted if name in beside]


def join_for(source: DataSource, data: Dataset, path: Path) -> tuple[str | None, _Keys]:
    """The main file's identifier; and the table that joins one more file, or comes nearest to."""
    draft = Draft(source.replace(id=source.id or _identifier(data)), data)
    _add_join(draft, path)
    keys = draft.failed[0][0] if draft.failed else draft.source.to_dict()["join"][-1]
    return draft.source.id, keys


def _add_join(draft: Draft, path: Path) -> None:
    """The first way of joining it that can be read. If none can, the last is kept as a comment."""
    joins, failure = draft.source.to_dict().get("join", []), None
    for keys in _ways_to_join(draft, path):
        try:
            draft.add(join=[*joins, keys])
            return
        except InputError as error:
            failure = keys, str(error)
    if failure:
        draft.failed.append(failure)


def _ways_to_join(draft: Draft, path: Path) -> Iterator[_Keys]:
    keys: _Keys = {"path": path.as_posix()}
    shared = {key: getattr(draft.source, key) for key in ("encoding", "separator", "decimal")}
    other, main = Dataset(DataSource(**keys, **shared).read()), draft.data
    if (identifier := draft.source.id) is None:
        yield keys
        return
    own = other.column(identifier).name if other.has(identifier) else _identifier(other)
    theirs = other.column(own).levels()[1] if own else other.names[1:]
    if own is None:
        keys["transpose"] = True
    elif folded(own) != folded(identifier):
        keys["id"] = own
    ours = main.column(identifier).levels()[1]
    samples = [name for name in main.names if re.fullmatch("sample.?id", name, re.IGNORECASE)]
    if own is None and samples and not set(theirs).isdisjoint(main.column(samples[0]).levels()[1]):
        keys["id"] = samples[0]
    elif set(ours).isdisjoint(theirs) and (length := common_length(ours, theirs)):
        keys["id_length"] = length
    for names, values, flag in _LONG_FORMS:
        if own and other.has(names) and other.has(values):
            if other.has(flag) and "Y" in other.column(flag).levels()[1]:
                keys["where"] = {other.column(flag).name: "Y"}
            yield keys | {
                "spread": {"names": other.column(names).name, "values": other.column(values).name}
            }
            return
    yield keys
    if own and other.column(own).first_repeat():
        kinds = other.column("SAMPLE_TYPE").levels()[1] if other.has("SAMPLE_TYPE") else []
        for kind in (each for each in kinds if each.startswith("Primary")):
            yield keys | {"where": {other.column("SAMPLE_TYPE").name: kind}}
        yield keys | {"distinct": True}
    elif own:  # a column that both files have may disagree
        yield keys | {"keep": [name for name in other.names if not main.has(name)]}
