"""Work out every number of a response summary."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from threshold_nb.analyses.response_summary.fit.comparison import TEST_NAMES, Comparison, chi_square
from threshold_nb.analyses.response_summary.fit.values import ResponseSummaryFit, Stratum
from threshold_nb.analyses.shared.levels import levels_of
from threshold_nb.analyses.shared.randomized import TrialOf
from threshold_nb.analyses.shared.summary.settings import SummarySettings
from threshold_nb.analyses.shared.summary.values import (
    baseline_of,
    leading_kind,
    sets_by_kind,
    subgroup_rows,
)
from threshold_nb.data.columns import notation
from threshold_nb.data.roles import PLAIN_CODES
from threshold_nb.data.subjects.analysed import EVERYONE, Groups
from threshold_nb.endpoints.response import Response, ResponseSet
from threshold_nb.engine.arrays import Flags
from threshold_nb.engine.rates import Rate
from threshold_nb.phrasing import folded
from threshold_nb.results.estimates import Estimate, entry_of

BLANK = "Missing"


def fit_model(settings: SummarySettings, trial: TrialOf[Response]) -> ResponseSummaryFit:
    """Give each arm's rate and each category's, and compare each arm with the control."""
    subjects = trial.subjects
    confidence = settings.confidence
    arms = subjects.arm_groups or [(EVERYONE, subjects.everyone)]
    outcome = trial.outcome.standardized(subjects, arms)
    rate = Estimate("rate", outcome.words.measure.capitalize(), "proportion")
    rows = list(_shares(rate, outcome.responded, arms, confidence))
    if outcome.standard:
        row = Estimate("standardized_rate", f"Standardized {outcome.words.measure}", "proportion")
        rows += [
            replace(row, group=name).within(*outcome.rate(members).exact(confidence))
            for name, members in arms
        ]
    comparisons = [Comparison.of(settings, trial, arm) for arm in range(1, len(arms))]
    overall = {}
    if len(arms) > 2:
        sets = sets_by_kind(trial).items()
        overall = {
            TEST_NAMES[kind]: chi_square(kind, analysed, range(len(arms)))
            for kind, analysed in sets
        }
    tests = [entry_of(name, test, group=None) for name, test in overall.items()]
    for comparison in comparisons:
        for kind, model in comparison.models.items():
            rows += [model.difference, comparison.ratios[kind]]
        rows += [*comparison.weighted_rates, *comparison.trials]
        tests += comparison.entries()
    ratio = Estimate("subgroup_odds_ratio", "Odds ratio", "odds ratio")
    rows += subgroup_rows(comparisons, arms[0][0], ratio, replace(rate, term="subgroup_rate"))
    by_subgroup = {} if comparisons else _by_subgroup(settings, trial, rate)
    rows += [row for levels in by_subgroup.values() for row in levels]
    categories = [
        list(_shares(Estimate(f"category:{name}", name, "proportion"), members, arms, confidence))
        for name, members in _categories(trial)
    ]
    kind = leading_kind(subjects)
    headline = comparisons[0].test_name(kind) if comparisons else None
    return ResponseSummaryFit(
        settings=settings,
        subjects=subjects,
        outcome=outcome,
        estimates=[*rows, *(row for category in categories for row in category)],
        tests=tests,
        headline=TEST_NAMES[kind] if overall else headline,
        comparisons=comparisons,
        overall=overall,
        kind=kind,
        complete=trial.complete.subjects,
        why_unadjusted=trial.why_unadjusted,
        baseline=baseline_of(settings, subjects, subjects.first_rows),
        categories=categories,
        by_subgroup=by_subgroup,
        strata=list(_strata(trial, arms)),
    )


def _shares(row: Estimate, counted: Flags, arms: Groups, confidence: float) -> Iterator[Estimate]:
    for name, rows in arms:
        count = int((counted & rows).sum())
        n = int(rows.sum())
        yield replace(row, group=name, n=n, events=count).within(*Rate(count, n).exact(confidence))


def _by_subgroup(
    settings: SummarySettings, analysed: ResponseSet, rate: Estimate
) -> dict[str, list[Estimate]]:
    rates = {}
    for column in (analysed.subjects.described[name] for name in settings.subgroups):
        codes, names, _ = levels_of(column)
        levels = [(name, codes == code) for code, name in [*enumerate(names), (-1, BLANK)]]
        rates[column.label] = [
            row
            for name, rows in levels
            if rows.any()
            for row in _shares(
                replace(rate, term="subgroup_rate", label=name),
                analysed.outcome.responded,
                [(f"{column.name}: {name}", rows)],
                settings.confidence,
            )
        ]
    return rates


def _categories(analysed: ResponseSet) -> Groups:
    """The column's values, with responses first and blanks last; none for a plain yes or no."""
    outcome = analysed.outcome
    column = analysed.outcome.column
    codes, levels = column.levels()
    members: dict[str, tuple[str, Flags]] = {}  # by the name that its spellings share
    for code, level in [*enumerate(levels), (-1, BLANK)]:
        is_blank = level.upper() in notation.MISSING and not outcome.responded[codes == code].any()
        name = BLANK if is_blank else column.shown(level)
        first, rows = members.get(folded(name), (name, np.zeros(len(codes), bool)))
        members[folded(name)] = first, rows | (codes == code)

    def place(category: tuple[str, Flags]) -> tuple[bool, bool, int]:
        name, rows = category
        rank = notation.tumour_response(name)
        return not outcome.responded[rows].any(), folded(name) == folded(BLANK), rank

    present = sorted(((name, rows) for name, rows in members.values() if rows.any()), key=place)
    is_plain = {folded(name) for name, _ in present} <= PLAIN_CODES
    return [] if is_plain else present


def _strata(analysed: ResponseSet, arms: Groups) -> Iterator[Stratum]:
    subjects = analysed.subjects
    for number in range(len(subjects.strata) if subjects.strata.names else 0):
        name = subjects.strata.label(number)
        by_arm = [rows & (subjects.stratum == number) for _, rows in arms]
        yield Stratum(name, [*map(subjects.count, by_arm)], [*map(analysed.outcome.tally, by_arm)])
