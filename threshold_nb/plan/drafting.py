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
    """A `[data]` table that is being worked out, with the data that it reads so far."""

    source: DataSource
    data: Dataset
    reasons: dict[str, str] = field(default_factory=dict)  # by each key that was added
    failed: list[tuple[_Keys, str]] = field(default_factory=list)  # joins, and what stopped each
    choices: list[str] = field(default_factory=list)  # comments, on what only the user can settle
    unlisted: list[str] = field(default_factory=list)  # why each other code is not under missing

    def add(self, **keys: Any) -> None:
        """Change some keys and read the data again. If that is refused, nothing changes."""
        source = self.source.replace(**keys)
        self.data = Dataset(source.read())  # first, since it may be refused
        self.source = source


def drafted(source: DataSource, others: Sequence[Path] = ()) -> Draft:
    """Work out the keys that a file needs, and join or stack the `others`.

    Given ADTTE or ADRS alone, it looks for ADSL and ADLB beside it.
    """
    if source.path is None:
        draft = Draft(source, Dataset(source.read()))
        _add_missing(draft, source.missing)
        return draft
    first = source.path
    is_led = Path(first).name.casefold().startswith(_LEADING)
    leaders = [] if is_led else [k for k in others if k.name.casefold().startswith(_LEADING)]
    for path in leaders:
        if source.header or source.transpose:
            raise InputError(
                f"--header and --transpose are for the first file, but {quoted(path.name)} must "
                "lead. Name it first."
            )
        others = [Path(first), *(other for other in others if other != path)]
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
    first_names, other_names = ({*map(folded, data.names)} for data in (draft.data, other))
    if len(first_names & other_names) < max(3, _ALIKE * max(len(first_names), len(other_names))):
        return False
    if not (draft.data.has("USUBJID") and other.has("USUBJID")):
        # Two trials may number their subjects alike, but would not give them the same values.
        shared = [name for name in draft.data.names if other.has(name)]
        first, second = (
            set(zip(*(data.column(name).to_series().astype(str) for name in shared), strict=True))
            for data in (draft.data, other)
        )
        is_identified = (draft.source.id or _identifier(draft.data)) in shared
        return not (is_identified and len(first & second) > min(len(first), len(second)) / 2)
    subjects = [set(data.column("USUBJID").levels()[1]) for data in (draft.data, other)]
    return subjects[0].isdisjoint(subjects[1])


def trial_names(paths: Sequence[Path]) -> list[str]:
    """A distinct name for each trial: its file's, or else its folder's, or else a number."""
    for names in (
        [path.name.partition(".")[0] for path in paths],
        [path.parent.name for path in paths],
    ):
        if all(names) and len({*map(folded, names)}) == len(paths):
            return names
    return [f"Trial {number}" for number in range(1, len(paths) + 1)]


def _stacked(first: Draft, others: Sequence[Path]) -> Draft:
    """Each trial has whatever its file would be given alone."""
    paths = [Path(first.source.path or ""), *others]
    drafts = [drafted(first.source.replace(path=path.as_posix())) for path in paths]
    tables = [draft.source.to_dict() for draft in drafts]
    common = {
        key: value
        for key, value in tables[0].items()
        if key in SHARED and all(table.get(key) == value for table in tables)
    }
    entries = [{k: v for k, v in table.items() if k not in common} for table in tables]
    stack = {
        name: entry if len(entry) > 1 else entry["path"]
        for name, entry in zip(trial_names(paths), entries, strict=True)
    }
    source = DataSource.parse(common | {"stack": stack})
    reasons = {key: drafts[0].reasons[key] for key in common if key in drafts[0].reasons}
    reasons["stack"] = (
        "These files have the same columns, so they are taken as trials, one under another. The "
        "report calls each by its name here, and compares subjects only within a trial."
    )
    choices = [
        f"In {name}: {draft.choices[0]} {draft.choices[1]}"
        for name, draft in zip(stack, drafts, strict=True)
        if draft.choices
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
    if best is None or best in unique:
        return best
    if re.search("pat|subj", best.lower()):
        return None if _is_within_site(data, best) else best
    return next(iter(unique), best)  # a case may be a matched set


def _is_within_site(data: Dataset, name: str) -> bool:
    sites = (
        data.column(other).values for other in data.names if SITE.search(other) and data.has(other)
    )
    subjects = data.column(name).values.tolist()
    return any(len(set(zip(subjects, site.tolist(), strict=True))) == len(data) for site in sites)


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
    beside = {file.name.casefold(): file for file in path.parent.iterdir()}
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
    main_subjects = main.column(identifier).levels()[1]
    other_id = other.column(identifier).name if other.has(identifier) else _identifier(other)
    if other_id and not _are_among(other.column(other_id).levels()[1], main_subjects):
        # It may name the main file's samples instead.
        columns = (
            main.column(name) for name in main.names if names_a_subject(name) and main.has(name)
        )
        matches = (
            _column_of_subjects(other, c.levels()[1])
            for c in columns
            if c.words and c.name != identifier
        )
        by_sample = next(filter(None, matches), None)
        if by_sample:
            yield keys | {"id": by_sample}
    if other_id is None and not _are_among(other.names[1:], main_subjects):
        other_id = _column_of_subjects(other, main_subjects)
    other_subjects = other.column(other_id).levels()[1] if other_id else other.names[1:]
    if other_id is None:
        keys["transpose"] = True
    elif folded(other_id) != folded(identifier):
        keys["id"] = other_id
    samples = [name for name in main.names if re.fullmatch("sample.?id", name, re.IGNORECASE)]
    sample_codes = main.column(samples[0]).levels()[1] if samples and other_id is None else []
    if not set(other_subjects).isdisjoint(sample_codes):
        keys["id"] = samples[0]
    elif set(main_subjects).isdisjoint(other_subjects):
        length = common_length(main_subjects, other_subjects)
        if length:
            keys["id_length"] = length
    long_form = _long_form(other, other_id) if other_id else None
    if long_form:
        yield keys | long_form
        return
    yield keys
    if other_id and other.column(other_id).first_repeat():
        kinds = other.column("SAMPLE_TYPE").levels()[1] if other.has("SAMPLE_TYPE") else []
        for kind in kinds:
            if kind.startswith("Primary"):
                yield keys | {"where": {other.column("SAMPLE_TYPE").name: kind}}
        once = DataSource(path=keys["path"], id=other_id, distinct=True, **shared).read()
        if any(name != other_id and not main.has(str(name)) for name in once.columns):
            yield keys | {"distinct": True}
    elif other_id and "id_length" not in keys:  # a column that both files have may disagree
        yield keys | {"keep": [name for name in other.names if not main.has(name)]}


def _are_among(values: list[str], subjects: list[str]) -> bool:
    """Whether most of the shorter list are in the other, as they stand or as barcodes begin."""
    shared = len(set(values) & set(subjects))
    are_most_shared = 2 * shared > min(len(values), len(subjects))
    return are_most_shared or common_length(subjects, values) is not None


def _column_of_subjects(other: Dataset, subjects: list[str]) -> str | None:
    """The one column that holds these subjects. Numbers may match by chance, so none may repeat."""
    columns = (other.column(name) for name in other.names[:_MOST_COLUMNS] if other.has(name))
    names = [
        column.name
        for column in columns
        if (column.words or not column.first_repeat()) and _are_among(column.levels()[1], subjects)
    ]
    return names[0] if len(names) == 1 else None


def _long_form(other: Dataset, identifier: str) -> _Keys | None:
    """The `where` and `spread` for a file with a row for each test, if it is one."""
    forms = [form for form in _LONG_FORMS if other.has(form[0]) and other.has(form[1])]
    if not forms and other.column(identifier).first_repeat():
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
