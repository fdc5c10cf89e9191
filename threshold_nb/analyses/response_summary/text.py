"""A response summary in words. The first sentence of its findings is the answer."""

from collections.abc import Iterator
from math import isnan

from threshold_nb.analyses.base.result import Paragraphs
from threshold_nb.analyses.response_summary.fit.comparison import Comparison
from threshold_nb.analyses.response_summary.fit.values import ResponseSummaryFit
from threshold_nb.analyses.response_summary.tables import TESTS
from threshold_nb.analyses.shared.design.methods import with_the_design
from threshold_nb.analyses.shared.levels import MOST_VALUES
from threshold_nb.analyses.shared.randomized import complete_cases
from threshold_nb.analyses.shared.sides import scarcest
from threshold_nb.analyses.shared.summary import text as shared
from threshold_nb.analyses.shared.summary.values import plainest_kind
from threshold_nb.analyses.shared.text import adjusted_for, standing
from threshold_nb.cautions import Caution
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.phrasing import counted, listed
from threshold_nb.results.estimates import Estimate, ratio_text, with_limits

_PER_TERM = 10  # of the rarer outcome, that the adjusted model needs
_REFERENCES = [
    "Clopper and Pearson. The use of confidence or fiducial limits illustrated in the case of the "
    "binomial. Biometrika, 1934.",
    "Miettinen and Nurminen. Comparative analysis of two rates. Statistics in Medicine, 1985.",
    "Robins, Breslow and Greenland. Estimators of the Mantel-Haenszel variance consistent in both "
    "sparse data and large-strata limiting models. Biometrics, 1986.",
]


def title(fit: ResponseSummaryFit) -> str:
    """The default title, which names the endpoint."""
    return f"Response summary: {fit.outcome.name}"


def findings(fit: ResponseSummaryFit) -> Paragraphs:
    """The answer and each comparison, with a word on those who have no result."""
    opening = f"For {fit.outcome.name}, "
    about = standing(fit, f"This summary of {fit.outcome.name} has", closing=_of_blanks(fit))
    if fit.verdict == "described":
        (rate,) = fit.rates
        answer = (
            f"{opening}the {fit.outcome.words.measure} is "
            f"{with_limits(rate, formats.share, fit.level)}: {rate.events:,} of "
            f"{counted(rate.n or 0, 'subject')}."
        )
        return [("Answer.", answer), about]
    compared = [(f"{c.name}.", opening + " ".join(_comparison(fit, c))) for c in fit.comparisons]
    paragraphs = [("Answer.", compared[0][1]), about]
    if fit.overall:
        p = _p(fit.headline or "", fit.overall[fit.headline or ""].p)
        paragraphs = [("Answer.", opening + shared.all_arms(fit, p)), *compared, about]
    return paragraphs + shared.of_each_comparison(fit)


def _blanks(fit: ResponseSummaryFit) -> str:
    """Their number in each arm; or empty."""
    blank = fit.outcome.is_blank
    arms = fit.subjects.arm_groups
    counts = [f"{(blank & rows).sum():,} on {name}" for name, rows in arms] or [f"{blank.sum():,}"]
    return listed(counts, 20) if blank.any() else ""


def _of_blanks(fit: ResponseSummaryFit) -> str:
    counts = _blanks(fit)
    if not counts:
        return ""
    noun = fit.outcome.words.counted
    return f"Those with no result ({counts}) are in the denominators, and not among the {noun}s."


def _p(test: str, p: float) -> str:
    return f"{TESTS[test]} {formats.p_equals(p)}"


def _points(fit: ResponseSummaryFit, row: Estimate) -> str:
    if isnan(row.estimate):
        return "not estimable"
    return with_limits(row, formats.points, fit.level, " points")


def _rates(fit: ResponseSummaryFit, comparison: Comparison) -> str:
    def rate(row: Estimate) -> str:
        counts = "" if fit.outcome.standard else f" ({row.events:,} of {row.n:,})"
        return f"{formats.share(row.estimate)}{counts} on {row.group}"

    weighted = comparison.weighted_rates
    if weighted:
        control, arm_rate = (formats.share(row.estimate) for row in weighted)
        return (
            f"with the same mix of strata, which the arms do not have, the rate is {arm_rate} on "
            f"{comparison.arm} and {control} on {fit.rates[0].group}"
        )
    arm = fit.rates[fit.comparisons.index(comparison) + 1]
    which = "standardized rate" if fit.outcome.standard else "rate"
    return f"the {which} is {rate(arm)} and {rate(fit.rates[0])}"


def _comparison(fit: ResponseSummaryFit, comparison: Comparison) -> Iterator[str]:
    """Sentences, of which the first follows the endpoint's name."""
    verdict = fit.verdict_of(comparison)
    model = comparison.models[fit.kind]
    if verdict == "untested":
        why = f"there are too few {shared.scarce(fit)}{' within the strata' if fit.strata else ''}"
        control = fit.rates[0].group
        yield f"{why} to test {comparison.arm} against {control}: {_rates(fit, comparison)}."
        return
    p = _p(comparison.test_name(fit.kind), model.p)
    yield f"{shared.claim(fit, comparison, verdict)} ({p}): {_rates(fit, comparison)}."
    kind = fit.kind.replace("_", " ")
    yield (
        f"The {kind}difference is {_points(fit, model.difference)}, and the {kind}odds ratio is "
        f"{ratio_text(comparison.ratios[fit.kind], fit.level)}"
        f"{shared.between_trials(fit, comparison)}."
    )
    if fit.kind == "adjusted_":
        plain = _points(fit, comparison.models[plainest_kind(fit.subjects)].difference)
        yield f"Those are {adjusted_for(fit.subjects)}; unadjusted, the difference is {plain}."
    elif fit.complete.covariates:
        among = complete_cases(fit.subjects, fit.complete)
        gap = _points(fit, comparison.models["adjusted_"].difference)
        yield f"Standardized for the covariates{among}, the difference is {gap}."
        if fit.why_unadjusted and not among:
            yield f"That may not be the treatment's whole effect, since {fit.why_unadjusted}."


def warnings(fit: ResponseSummaryFit) -> Iterator[Caution]:
    """Ratios that are not estimable, small counts, empty arms, and blanks that hide an event."""
    information, noun = scarcest(fit.subjects, fit.outcome)
    for comparison in fit.comparisons:
        yield from shared.lost_ratios(fit, comparison)
    if information and any(
        comparison.models[fit.kind].exact_p is not None for comparison in fit.comparisons
    ):
        rough = " The test of all the arms is rough." if fit.overall else ""
        yield Caution(
            "few-events",
            "The counts are too small for a chi-square test, so an exact test decides. The "
            f"intervals are approximate, and may disagree with it.{rough}",
        )
    if fit.comparisons and 0 < information < _PER_TERM * len(fit.complete.covariate_terms):
        text = f"With only {counted(information, noun)}, the adjusted figures may be unreliable."
        yield Caution("few-events", text)
    lacking = [stratum.name for stratum in fit.strata if 0 in stratum.sizes]
    if lacking:
        yield Caution(
            "not-estimable",
            f"An arm is empty in {counted(len(lacking), 'stratum').replace('ums', 'a')}, which "
            f"adds nothing to that arm's stratified comparison: {listed(lacking, 5)}.",
        )
    counts = _blanks(fit)
    if fit.outcome.benefit < 0 and counts:
        yield Caution(
            "missing-values",
            f"A subject with no result counts as free of the event ({counts}). That understates "
            "its rate, and flatters the arm that has more of them.",
        )
    yield from shared.of_the_subjects(fit)


def methods(fit: ResponseSummaryFit) -> list[Display]:
    """How the rates, comparisons and subgroups were made, and what the study's design adds."""
    paragraphs = [("Rates.", "Each has Clopper and Pearson's exact interval.")]
    if fit.comparisons:
        text = (
            "Each arm is compared with the control on those two arms' subjects alone. A difference "
            "has Miettinen and Nurminen's score interval, with Mantel and Haenszel's weights for "
            "any strata. The odds ratio is Mantel and Haenszel's, with the variance of Robins, "
            "Breslow and Greenland; with no strata, that is a logistic regression's. The test is "
            "Cochran, Mantel and Haenszel's, with no correction for continuity; with no strata, "
            "that is Pearson's chi-square times (N − 1)/N. If the margins leave the expected count "
            "under 5 from its least or its most, the exact conditional test takes its place. These "
            "are not adjusted for multiplicity."
        )
        paragraphs.append(("Comparisons.", text))
    if fit.comparisons and fit.complete.covariates:
        text = (
            "The adjusted odds ratio is from a logistic regression, and has a robust score test. "
            "The standardized difference is the mean of that model's chances had all the subjects "
            "been in the one arm, less that had all been in the other. It has a sandwich error."
        )
        paragraphs.append(("Adjustment.", text))
    if fit.comparisons and fit.settings.subgroups:
        text = (
            "Each subgroup has its own odds ratio. The interaction has a robust score test, and "
            "the findings share the level among those tests by Bonferroni's rule. A numeric column "
            f"with over {MOST_VALUES} values is split at its median."
        )
        paragraphs.append(("Subgroups.", text))
    conventions = (
        "Rows that lack an arm or a stratum were left out of everything, and those that lack a "
        "covariate were left out "
        f"{'too' if fit.subjects.confounded else 'only of the adjusted model'}. Numbers are "
        "rounded half away from zero."
    )
    references = _REFERENCES[: None if fit.comparisons else 1]
    prose = Prose([*paragraphs, ("Conventions.", conventions)], references=references)
    return [with_the_design(fit, prose)]
