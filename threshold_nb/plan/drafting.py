"""The `[data]` table that a file needs: its identifier, missing codes, distinct rows and joins."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.columns.notation import names_a_subject
from threshold_nb.data.doubts.missing_codes import missing_codes
from threshold_nb.data.doubts.repeats import SITE
from threshold_nb.data.doubts.several_rows import choice_of_row, kinds_of_row
from threshold_nb.data.keys import SHARED
from threshold_nb.data.roles import has_a_role_name
from threshold_nb.data.shaping.joining import common_length
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, folded, listed, quoted
from threshold_nb.plan.sections import DataSource
from threshold_nb.wording import KEY, either, worded

_LONG_FORMS = (("PARAMCD", "AVAL", "ABLFL"), ("LBTESTCD", "LBSTRESN", "LBBLFL"))
_TEST = re.compile(
    r"(lb|lab)?[\W_]?(test|param(eter)?|analyte|assay|(bio)?marker|gene|variable)[\W_]?(cd|code|name)?",
    re.I,
)
_RESULT = re.compile(r"(lb|lab|a|test)?[\W_]?(val(ue)?|result|level|conc(entration)?|orres)", re.I)
_BASELINE = re.compile(r"\w{1,2}blfl|baseline([\W_]?(fl|flag))?", re.IGNORECASE)
_LEADING = ("adtte", "adrs")  # ADaM's files of outcomes
_ALIKE = 0.75  # of their columns, that files of one kind share
_MOST_COLUMNS = 60  # that are searched for the subjects
_Keys = dict[str, Any]


@dataclass
class Draft:
    source: DataSource
    data: Dataset
    reasons: dict[str, str] = field(default_factory=dict)  # by each key that was added
    failed: list[tuple[_Keys, str]] = field(default_factory=list)  # joins, and what stopped each
    choices: list[str] = field(default_factory=list)  # comments, on what only the user can settle
    unlisted: list[str] = field(default_factory=list)  # why each other code is not under missing

    def add(self, **keys: Any) -> None:
        """Refused, with nothing changed, if the data cannot be read so."""
        source = self.source.replace(**keys)
        self.source = source
        self.data = Dataset(source.read())


def drafted(source: DataSource, others: Sequence[Path] = ()) -> Draft:
    """Given ADTTE or ADRS alone, it looks for ADSL and ADLB beside it."""
    if source.path is None:
        draft = Draft(source, Dataset(source.read()))
        _add_missing(draft, source.missing)
        return draft
    first = source.path
    is_led = Path(first).name.casefold().startswith(_LEADING)
    for path in (
        each for each in others if each.name.casefold().startswith(_LEADING) and not is_led
    ):
        if source.header or source.transpose:
            raise InputError(
                f"--header and --transpose are for the first file, but {quoted(path.name)} must "
                "lead. Name it first."
            )
        others = [Path(first), *(each for each in others if each != path)]
        first = path.as_posix()  # it has a row for each endpoint, so it leads
        source = source.replace(path=first)
    draft = Draft(source, Dataset(source.read()))
    if others and all(_is_another_trial(draft, path) for path in others):
        return _stacked(draft, others)
    identifier = source.id or _identifier(draft.data)
    if identifier:
        draft.add(id=identifier)
    _add_missing(draft, source.missing)
    if identifier:
        _add_distinct(draft, identifier)
    for path in others or ([] if source.join else _adam_siblings(Path(first))):
        _add_join(draft, path)
    if draft.failed and draft.source.join:  # a matrix may need the table of samples that follows it
        failed = draft.failed
        draft.failed = []
        for keys, _ in failed:
            _add_join(draft, Path(keys["path"]))
    if draft.source.join:
        _add_missing(draft, source.missing)
    return draft


def _is_another_trial(draft: Draft, path: Path) -> bool:
    """Whether a file has mostly the same columns, and is not known to have the same subjects."""
    try:
        other = Dataset(draft.source.replace(path=path.as_posix()).read())
    except InputError:
        return False
    ours, theirs = ({*map(folded, each.names)} for each in (draft.data, other))
    if len(ours & theirs) < max(3, _ALIKE * max(len(ours), len(theirs))):
        return False
    if not (draft.data.has("USUBJID") and other.has("USUBJID")):
        # Two trials may number their subjects alike, but would not give them the same values.
        shared = [name for name in draft.data.names if other.has(name)]
        first, second = (
            set(zip(*(each.column(name).to_series().astype(str) for name in shared), strict=True))
            for each in (draft.data, other)
        )
        is_identified = (draft.source.id or _identifier(draft.data)) in shared
        return not (is_identified and len(first & second) > min(len(first), len(second)) / 2)
    subjects = [set(each.column("USUBJID").levels()[1]) for each in (draft.data, other)]
    return subjects[0].isdisjoint(subjects[1])


def trial_names(paths: Sequence[Path]) -> list[str]:
    """From the files' names; or from their folders', if the files are called alike."""
    for names in (
        [each.name.partition(".")[0] for each in paths],
        [each.parent.name for each in paths],
    ):
        if all(names) and len({*map(folded, names)}) == len(paths):
            return names
    return [f"Trial {number}" for number in range(1, len(paths) + 1)]


def _stacked(first: Draft, others: Sequence[Path]) -> Draft:
    """Each trial has whatever its file would be given alone."""
    paths = [Path(first.source.path or ""), *others]
    own = [drafted(first.source.replace(path=path.as_posix())) for path in paths]
    tables = [each.source.to_dict() for each in own]
    common = {
        key: value
        for key, value in tables[0].items()
        if key in SHARED and all(each.get(key) == value for each in tables)
    }
    entries = [{k: v for k, v in each.items() if k not in common} for each in tables]
    stack = {
        name: each if len(each) > 1 else each["path"]
        for name, each in zip(trial_names(paths), entries, strict=True)
    }
    source = DataSource.parse(common | {"stack": stack})
    reasons = {key: own[0].reasons[key] for key in common if key in own[0].reasons}
    reasons["stack"] = (
        "These files have the same columns, so they are taken as trials, one under another. The "
        "report calls each by its name here, and compares subjects only within a trial."
    )
    choices = [
        f"In {name}: {each.choices[0]} {each.choices[1]}"
        for name, each in zip(stack, own, strict=True)
        if each.choices
    ]
    return Draft(source, Dataset(source.read()), reasons, choices=choices)


def _identifier(data: Dataset) -> str | None:
    """USUBJID; or else, of the columns named like one, a patient's before a sample's or a row's."""
    if data.has("USUBJID"):
        return data.column("USUBJID").name
    named = [name for name in data.names if names_a_subject(name) and data.has(name)]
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


def _add_missing(draft: Draft, given: Sequence[str | float]) -> None:
    """Codes that were drafted before a join are judged again: they act on the joined files too."""
    earlier = [code for code in draft.source.missing if code not in given]
    data = draft.data
    if earlier:
        with suppress(InputError):
            data = Dataset(draft.source.replace(missing=given).read())
    safe, unsafe = missing_codes(data)
    draft.unlisted = list(unsafe.values())
    codes = [code for code in dict.fromkeys([*earlier, *safe]) if code not in unsafe]
    if codes != earlier:
        with suppress(InputError):  # a join may rest on one of the earlier codes
            draft.add(missing=[*given, *codes])
    if codes:
        draft.reasons["missing"] = (
            "These seem to stand for missing values. Take out any that does not."
        )


def _add_distinct(draft: Draft, identifier: str) -> None:
    """Only if nothing is lost by it but the column that tells a subject's rows apart."""
    data = draft.data
    before = draft.source
    subjects = data.column(identifier)
    has_endpoints = data.has("PARAMCD") and data.column("PARAMCD").levels()[1][1:]
    if subjects.first_repeat() is None or has_endpoints:
        return
    kinds = data.look_up("kinds", np.ones(len(data), bool), lambda f: kinds_of_row(f, subjects))
    draft.add(distinct=True)
    lost = sorted(draft.data.origin.unusable.keys() - data.origin.unusable.keys())
    sizes = f"{counted(len(data), 'row')} hold {counted(len(draft.data), 'identifier')}."
    differing = f"{sizes} The rows of one differ in {listed([*map(quoted, lost)])}"
    repeated = sum(count > 1 for count in subjects.counts().values())
    is_long = kinds and lost == [kinds["column"]] and 2 * repeated > len(draft.data)
    if not lost or (is_long and not (has_a_role_name(lost[0]) or names_a_subject(lost[0]))):
        draft.reasons["distinct"] = f"{differing}, which is left out." if lost else sizes
        return
    draft.source = before
    draft.data = data
    draft.choices += [
        worded(
            f"Required: one row for each subject. {differing}.{choice_of_row(kinds)} If they are "
            "different people, correct the identifiers. If they are intervals, give the analysis "
            "start. To merge each subject's rows, and do without what differs, "
            + either("set:", f"tick {KEY.distinct}.")
        ),
        "distinct = true",
    ]


def _adam_siblings(path: Path) -> list[Path]:
    stem, _, ending = path.name.partition(".")
    if stem.casefold() not in _LEADING:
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
    joins = draft.source.to_dict().get("join", [])
    failure = None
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
    other = Dataset(DataSource(**keys, **shared).read())
    main = draft.data
    identifier = draft.source.id
    if identifier is None:
        yield keys
        return
    ours = main.column(identifier).levels()[1]
    own = other.column(identifier).name if other.has(identifier) else _identifier(other)
    if own and not _are_among(other.column(own).levels()[1], ours):  # it may have our samples
        columns = (
            main.column(name) for name in main.names if names_a_subject(name) and main.has(name)
        )
        found = (
            _column_of_subjects(other, c.levels()[1])
            for c in columns
            if c.words and c.name != identifier
        )
        by_sample = next(filter(None, found), None)
        if by_sample:
            yield keys | {"id": by_sample}
    if own is None and not _are_among(other.names[1:], ours):
        own = _column_of_subjects(other, ours)
    theirs = other.column(own).levels()[1] if own else other.names[1:]
    if own is None:
        keys["transpose"] = True
    elif folded(own) != folded(identifier):
        keys["id"] = own
    samples = [name for name in main.names if re.fullmatch("sample.?id", name, re.IGNORECASE)]
    if own is None and samples and not set(theirs).isdisjoint(main.column(samples[0]).levels()[1]):
        keys["id"] = samples[0]
    elif set(ours).isdisjoint(theirs) and (length := common_length(ours, theirs)):
        keys["id_length"] = length
    if own and (long_form := _long_form(other, own)):
        yield keys | long_form
        return
    yield keys
    if own and other.column(own).first_repeat():
        kinds = other.column("SAMPLE_TYPE").levels()[1] if other.has("SAMPLE_TYPE") else []
        for kind in (each for each in kinds if each.startswith("Primary")):
            yield keys | {"where": {other.column("SAMPLE_TYPE").name: kind}}
        once = DataSource(path=keys["path"], id=own, distinct=True, **shared).read()
        if any(name != own and not main.has(str(name)) for name in once.columns):
            yield keys | {"distinct": True}
    elif own and "id_length" not in keys:  # a column that both files have may disagree
        yield keys | {"keep": [name for name in other.names if not main.has(name)]}


def _are_among(theirs: list[str], ours: list[str]) -> bool:
    """Whether most of the shorter list are in the other, as they stand or as barcodes begin."""
    shared = len(set(theirs) & set(ours))
    return 2 * shared > min(len(theirs), len(ours)) or common_length(ours, theirs) is not None


def _column_of_subjects(other: Dataset, ours: list[str]) -> str | None:
    """The one column that holds our subjects. Numbers may match by chance, so none may repeat."""
    columns = (other.column(name) for name in other.names[:_MOST_COLUMNS] if other.has(name))
    found = [
        column.name
        for column in columns
        if (column.words or not column.first_repeat()) and _are_among(column.levels()[1], ours)
    ]
    return found[0] if len(found) == 1 else None


def _long_form(other: Dataset, own: str) -> _Keys | None:
    """The `where` and `spread` for a file with a row for each test, if it is one."""
    forms = [form for form in _LONG_FORMS if other.has(form[0]) and other.has(form[1])]
    if not forms and other.column(own).first_repeat():
        tests, results, flags = (
            [name for name in other.names if pattern.fullmatch(name) and other.has(name)]
            for pattern in (_TEST, _RESULT, _BASELINE)
        )
        tests = [name for name in tests if not other.column(name).is_measured]
        if tests and len(results) == 1:
            forms = [(tests[0], results[0], flags[0] if len(flags) == 1 else "")]
    if not forms:
        return None
    names, values, flag = forms[0]
    keys: _Keys = {}
    if other.has(flag) and "Y" in other.column(flag).levels()[1]:
        keys["where"] = {other.column(flag).name: "Y"}
    spread = {"names": other.column(names).name, "values": other.column(values).name}
    return keys | {"spread": spread}
