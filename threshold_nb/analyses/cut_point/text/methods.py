"""The methods section: every convention that moves a number."""

from threshold_nb.analyses.base.result import Paragraphs
from threshold_nb.analyses.cut_point.fit.advice import Advice
from threshold_nb.analyses.cut_point.fit.values import CutPointFit
from threshold_nb.analyses.cut_point.text import robustness
from threshold_nb.analyses.shared.design.methods import with_the_design
from threshold_nb.analyses.shared.text import adjustment
from threshold_nb.data.subjects.ranked import FEWEST_IN_A_CATEGORY
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.phrasing import counted

_REFERENCES = [
    "Miller and Siegmund. Maximally selected chi square statistics. Biometrics, 1982.",
    "Lausen and Schumacher. Maximally selected rank statistics. Biometrics, 1992.",
    "Hansen. Inference when a nuisance parameter is not identified under the null hypothesis. "
    "Econometrica, 1996.",
    "Hansen. Sample splitting and threshold estimation. Econometrica, 2000.",
]
_ON_THE_GAIN = [
    "Robins, Rotnitzky and Zhao. Estimation of regression coefficients when some regressors are "
    "not always observed. Journal of the American Statistical Association, 1994.",
    "Müller, Reeve, Cannings and Samworth. Isotonic subgroup selection. Journal of the Royal "
    "Statistical Society, Series B, 2025.",
]
_DELONG = (
    "DeLong, DeLong and Clarke-Pearson. Comparing the areas under two or more correlated receiver "
    "operating characteristic curves. Biometrics, 1988."
)


def methods(fit: CutPointFit) -> list[Display]:
    """The methods section, with its references."""
    paragraphs = [("The gain.", _gain(fit, fit.advice))] if fit.advice else []
    if fit.advice and fit.advice.direction:
        paragraphs.append(("The zones.", _zones(fit, fit.advice)))
    paragraphs.append(("The test.", _test(fit)))
    if fit.searched:
        paragraphs.append(("The search.", _search(fit)))
    paragraphs += [("The effects.", _effects(fit)), *_with_no_arm(fit), *on_other_columns(fit)]
    if not fit.has_two_values:
        paragraphs.append(("Without a cut.", _smooth(fit)))
    paragraphs += robustness.methods(fit)
    conventions = (
        f"A value equal to a cut is in the {'upper' if fit.cuts.inclusive else 'lower'} group. "
        "Rows that lack a value were left out, and nothing was imputed."
    )
    conventions = f"{conventions} {fit.outcome.words.on_conventions}".strip()
    references = [*_REFERENCES, *(_ON_THE_GAIN if fit.advice else ())]
    references += [_DELONG] if fit.accuracy else []
    prose = Prose([*paragraphs, ("Conventions.", conventions)], references=references)
    return [with_the_design(fit, prose)]


def _with_no_arm(fit: CutPointFit) -> Paragraphs:
    paragraphs = []
    again = (
        f"is found by {fit.folds}-fold cross-validation, in {counted(fit.rounds, 'round')} (seed "
        f"{fit.settings.seed})"
    )
    if fit.accuracy:
        text = (
            "The area under the ROC curve counts a tie as half, and has DeLong's interval. The "
            "other intervals are Clopper and Pearson's."
        )
        if fit.accuracy.corrected:
            text += (
                f" The optimism of the sensitivity and the specificity {again}: the cut is picked "
                "again without each fold, and the optimism is how much better it does in those who "
                "picked it. The corrected predictive values follow by Bayes's rule."
            )
        paragraphs.append(("Accuracy.", text))
    if fit.added and fit.added.corrected:
        text = (
            "The difference in concordance has the infinitesimal jackknife's error, with the two "
            f"models taken as given. Its optimism {again}, in which both are fitted again"
            f"{', and the cut is searched for again' if fit.searched else ''}. The interval "
            "reaches below the corrected difference as far as those at the cut do, and above the "
            "uncorrected one as far as an ordinary one does. It is no test of the biomarker."
        )
        paragraphs.append(("Concordance.", text))
    return paragraphs


def on_other_columns(fit: CutPointFit) -> Paragraphs:
    """The paragraph on the tests of association with baseline columns, if there are any."""
    text = (
        "The biomarker's association with a baseline column has the Cochran-Mantel-Haenszel test, "
        "within any trials. A number or a grade enters by its rank, and rare categories are taken "
        "as one."
    )
    return [("Other columns.", text)] if fit.crossed else []


def _gain(fit: CutPointFit, advice: Advice) -> str:
    scale = advice.gain.scale
    chance = (
        "the share treated in their stratum" if fit.subjects.strata.names else "the share treated"
    )
    if fit.subjects.confounded:
        chance = "their chance of treatment by a logistic regression, kept within 2% and 98%"
    sentences = [
        f"The gain is the {scale.name}{scale.within}.",
        scale.on_outcomes,
        "Each subject has a doubly robust score, whose mean in any group estimates the gain there. "
        f"It is from a regression in each arm on a spline in the rank of {fit.marker.label}"
        f"{adjustment(fit.subjects)}, and from {chance}.",
    ]
    if any(test["name"] == "gain_interaction" for test in fit.tests):
        sentences.append(
            "The second test of interaction compares the mean scores of the two sides"
            + (", and allows for taking the largest Z of up to 20 cuts." if fit.searched else ".")
        )
    return " ".join(filter(None, sentences))


def _zones(fit: CutPointFit, advice: Advice) -> str:
    values = "high" if advice.direction == "above" else "low"
    source = "the plan expects" if fit.settings.direction else "the test of interaction found"
    level = formats.percent(fit.alpha / 2)
    if fit.settings.from_screen:
        level += ", divided among the biomarkers screened"
    further = "; nor if, at 5%, the trials gain unequally at the same values" if fit.trials else ""
    if advice.verdict == "early_loss":
        further += (
            "; nor if they rest on that expectation alone, events come soonest at that end, and "
            "the treated do worse at first by half a standard error"
        )
    return (
        f"Subjects with {values} values are taken to gain most, as {source}. They are put in 20 "
        "bins by their values, and a window is a run of bins with at least a tenth of them, and at "
        "least 30. From the bin that should gain most, each bin in turn is tested for the "
        "hypothesis that nobody up to it gains, by the largest Z of the windows that end there, at "
        f"a one-sided {level}. Benefit is shown from the far end of the last bin in that sequence "
        "to be rejected. The margin is ruled out in the same way, from the other end. The best "
        "estimate is a spline of the scores, made monotone. No zones are given if, at a level of "
        f"10%, some window gains more than the next one on{further}."
    )


def _test(fit: CutPointFit) -> str:
    label = fit.marker.label
    adjusted = adjustment(fit.subjects)
    null = (
        f"The null model is a {fit.outcome.words.model} without {label}{adjusted}. A cut adds a "
        "term for being above it."
    )
    if fit.subjects.arms:
        within = " in each stratum" if fit.subjects.strata.names else ""
        arms = fit.outcome.words.arm_term.format(within=within)
        null = (
            f"The null model is a {fit.outcome.words.model}{adjusted}, with {arms}. In it {label} "
            "may bear on the outcome in any smooth way, through a natural cubic spline in its "
            "rank, but not on the treatment's effect. A cut adds the product of being above it and "
            f"the arm, centred at the share treated{within}."
        )
        if fit.subjects.trials:
            null += " Ranks are of all the trials' values together, and each trial has a spline."
        elif within:
            null += f" Strata that clearly differ in the slope of {label} each have a spline."
    text = (
        f"{null} Z is that term's efficient score, over the larger of its model-based and its "
        "empirical standard error."
    )
    if fit.subjects.arms and fit.subjects.strata.names:
        text = f"{text} {fit.outcome.words.on_strata}".strip()
    if not fit.searched:
        text += " It is referred to the normal distribution."
    if fit.contrasts:
        text += (
            " The upper side against the lower is the estimate of that term, with a jump allowed "
            "at the cut, and its limits are the values that the test just rejects."
        )
    if len(fit.contrasts) == 2:
        terms = "the arm, the side and their product" if fit.subjects.arms else "the side"
        text += (
            f" The conventional Wald test is from a {fit.outcome.words.model} with "
            f"{terms}{adjusted}."
        )
        if fit.subjects.trials:
            text += (
                " Each trial has that model, and their estimates are pooled by inverse variance."
            )
    return text


def _search(fit: CutPointFit) -> str:
    settings = fit.settings
    low, high = map(formats.percent, settings.search_quantiles)
    span = "the range set" if settings.search_range else f"its {low} to {high} quantiles"
    compares_hazards = fit.comparer.trial.compares_hazards
    multiplier = "normal multiplier" if compares_hazards else "sign"
    candidates = f"values of {fit.marker.label} within {span}"
    if fit.marker.vocabulary.is_by_place:
        candidates = (
            f"borders between grades of {fit.marker.label} that leave {FEWEST_IN_A_CATEGORY} "
            "subjects on each side"
        )
    best = "The best cut" if fit.found_cut and fit.found_cut.is_selected else "The cut"
    text = (
        f"The candidates are the {fit.candidates:,} {candidates}. "
        f"{best} is the one with the largest |Z|. The p-value is the share of "
        f"{settings.resamples:,} draws (seed {settings.seed}) in which a random {multiplier} on "
        "each subject's scores gave as large a maximum, counting the data as one."
    )
    if compares_hazards and fit.subjects.covariates:
        text += " The draws are widened by a degree of freedom for each covariate's coefficient."
    if fit.found_cut and fit.found_cut.inference and fit.found_cut.inference.shuffled:
        within = " within each arm" if fit.subjects.arms else ""
        text += (
            " Since residuals can be skewed, it is found again with the residuals shuffled against "
            f"the biomarker{within}, and the larger p-value is given."
        )
    if fit.candidates > fit.most_tested and fit.found_cut and fit.found_cut.inference:
        text += (
            f" The test is over {fit.found_cut.inference.tested} evenly spaced candidates, and "
            "the cut and its limits were then refined among the rest."
        )
    if fit.subjects.count() > fit.most_units:
        text += f" The draws were for {fit.most_units:,} randomly signed pools of subjects."
    return text + (
        " The cut's interval spans the candidates whose Z² is within "
        f"−2 log(1 − √{settings.confidence:g}) of the largest."
    )


def _effects(fit: CutPointFit) -> str:
    where = "within that group alone" if fit.subjects.arms else "of the two groups"
    text = (
        f"Each {fit.scale.name} is from a {fit.outcome.words.model} "
        f"{where}{adjustment(fit.subjects)}."
    )
    if fit.found_cut and fit.found_cut.critical_value:
        text += (
            f" At the cut that was found, intervals reach "
            f"{formats.fixed(fit.found_cut.critical_value, 2)} "
            "standard errors either way, which makes them hold at once for every candidate"
            f"{' and both of its sides' if fit.subjects.arms else ''}"
            f"{', in every biomarker screened' if fit.settings.from_screen else ''}."
        )
    if fit.corrected:
        text += (
            " The correction for optimism takes the observed Z as the truth, adds each draw to it, "
            "and searches again."
        )
    words = fit.outcome.words
    return f"{text} {words.on_effects} {'' if fit.outcome.standard else words.unadjusted}".strip()


def _smooth(fit: CutPointFit) -> str:
    model = "a natural cubic spline in the rank"
    if fit.subjects.arms:
        model = "the arm, the spline and their product"
    return (
        f"The smooth effect is from a {fit.outcome.words.model} with {model}. Its band is for "
        "the whole spline at once, and not for an effect that steps. One score test asks whether a "
        "cut adds to that curve, and another whether a straight line in the rank adds to the cut."
    )
