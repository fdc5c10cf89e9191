"""The methods section: the model, and every convention that moves a number."""

from typing import TYPE_CHECKING

from threshold_nb.analyses.cox_threshold.tables import model_note
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.engine.cox.threshold.optimise import is_one_dimensional
from threshold_nb.engine.cox.threshold.scan import GRID
from threshold_nb.phrasing import listed

if TYPE_CHECKING:
    from threshold_nb.analyses.cox_threshold.result import CoxThresholdResult as Result

_REFERENCES = [
    "Liu and Chen. Continuous threshold models with two-way interactions in survival analysis. "
    "Canadian Journal of Statistics, 2020.",
    "Therneau and Grambsch. Modeling Survival Data: Extending the Cox Model. Springer, 2000.",
]
_HANSEN = "Hansen. Sample splitting and threshold estimation. Econometrica, 2000."


def methods(result: "Result") -> list[Display]:
    analysis, searched = result.analysis, bool(result._found.profiles)
    paragraphs = [("Model.", _model(result))]
    if searched:
        paragraphs += [("Search.", _search(result)), ("Interval.", _interval(result))]
    paragraphs += [("Standard errors.", _errors(result)), ("Tests.", _tests(result))]
    if result._found.optimism:
        paragraphs.append(("Optimism.", _optimism(result)))
    paragraphs.append(("Conventions.", _conventions(result)))
    return [
        Prose(
            paragraphs, references=_REFERENCES + [_HANSEN] * (searched and analysis.shape == "step")
        )
    ]


def _model(result: "Result") -> str:
    analysis, arms = result.analysis, result._set.arms
    text = (
        f"{model_note(result)} Write w for a biomarker after its transform, and c "
        "for its threshold."
    )
    for each in result._thresholds:
        if analysis.shape == "step":
            term = f"1 if w {'≤' if each.bend.below else '>'} c and 0 otherwise"
        else:
            term = "max(c − w, 0)" if each.bend.below else "max(w − c, 0)"
        text += f" For w = {each.transformed_label}, the threshold term is {term}."
        if each.bend.is_index:
            names = listed([marker.transformed_label for marker in each.markers], 30)
            text += (
                f" The index is a weighted sum of {names}. The squares of its weights sum to 1, "
                "and the first weight is not negative."
            )
    partners = ["the treatment"] * bool(arms) + ["the covariates shown with it"] * bool(
        analysis.interacts
    )
    text += (
        f" The log hazard is linear in {'the treatment, ' * bool(arms)}any covariates and "
        "the threshold term"
    )
    text += f", and in that term's product with {listed(partners)}." if partners else "."
    if analysis.shape == "segmented":
        text += (
            " It also has a straight line in "
            f"w{', and its product with the treatment' * bool(arms)}."
        )
    if any(marker.transform == "percentile" for marker in result._set.biomarkers.values()):
        text += (
            " A percentile is the share of the analysed values at or below a value, from 0 to 1."
        )
    if analysis.start:
        text += " Each row is at risk after its start time, up to and including its stop time."
    return text


def _search(result: "Result") -> str:
    analysis, searched = result.analysis, [each for each in result._thresholds if each.profile]
    low, high = map(formats.percent, analysis.search_quantiles)
    text = "The threshold maximises the profile partial likelihood. " + " ".join(
        f"For {each.label} the range was "
        + (
            "set in the settings."
            if each.bend.bounds
            else f"its {low} to {high} quantile (type 7)."
        )
        for each in searched
    )
    if not is_one_dimensional(result._found.fitted.model):
        return text + (
            " The search is not exhaustive: it scanned one direction at a time from several "
            "starts, and then climbed in all together."
        )
    if all(each.profile and each.profile.exhaustive for each in searched):
        text += " Every observed value in the range was tried."
    else:
        text += " It went from coarse to fine, keeping every stretch that could hold the maximum."
    if analysis.shape != "step":
        text += " The smooth stretches between observed values were searched too."
    return text + " A candidate at which a threshold term is infinite is passed over."


def _interval(result: "Result") -> str:
    text = "The interval holds the thresholds whose profile lies within k/2 of the maximum. "
    level = formats.percent(result.analysis.confidence)
    if result.analysis.shape == "step":
        return text + "For a step, k is Hansen's −2 log(1 − √confidence)."
    if any(interval.resamples for interval in result._found.intervals.values()):
        return text + (
            f"k is the {level} point of twice (the maximum less the profile at the generating "
            "threshold), in data drawn from the fitted model and searched in full."
        )
    return (
        text
        + f"k is the {level} point of chi-square on one degree of freedom, which may be too small."
    )


def _errors(result: "Result") -> str:
    smooth = result._found.profiles and result.analysis.shape != "step"
    text = (
        "Model-based errors invert the information. Robust errors are a sandwich, with score "
        "residuals summed within subject."
    )
    if not smooth:
        return text + " Both take the threshold as known."
    return text + (
        " Both count the threshold as a parameter. The sandwich's curvature at the corner of the "
        "hinge uses a Gaussian kernel with Silverman's bandwidth."
    )


def _tests(result: "Result") -> str:
    text = "The biomarker test compares the model with one that has no biomarker"
    text += (
        f", but for {listed(kept)} as a covariate." if (kept := result._also_covariates) else "."
    )
    if result._set.arms:
        text += (
            " The interaction test compares it with one that has no product of "
            "treatment and biomarker."
        )
    text += " The threshold test adds the threshold terms to straight lines in w."
    if not result._found.profiles:
        return text + " With the threshold fixed, each statistic is referred to chi-square."
    if not result.analysis.resamples:
        return text + " Resampling was turned off, so the statistics have no p-values."
    shrunk = ", the interaction test's being shrunk to allow for its own search"
    return text + (
        f" Each statistic was simulated from its fitted null{shrunk * bool(result._set.arms)}. The "
        "risk sets were kept as observed, and at each event time those who fail were drawn from "
        f"those at risk, in proportion to their fitted hazards. The search was repeated on {GRID} "
        "quantiles, as it was for the observed data. The p-value is (1 + the number at least as "
        f"large) / (1 + the number of simulations). There were {result.analysis.resamples:,}, from "
        f"seed {result.analysis.seed}."
    )


def _optimism(result: "Result") -> str:
    return (
        f"Subjects were drawn with replacement {result.analysis.resamples:,} times, and the search "
        "repeated. The optimism is the mean gap between a sample's subgroup log hazard ratio and "
        "the original data's at that sample's threshold. Concordance was corrected likewise."
    )


def _conventions(result: "Result") -> str:
    return (
        "A value equal to the threshold belongs to the lower group. Rows that lack a value were "
        "left out, and nothing was imputed. Kaplan-Meier limits use Greenwood's variance on the "
        f"{result.analysis.km_interval} scale. Residuals and the baseline hazard follow the rule "
        "for ties. Numbers are rounded half away from zero."
    )
