"""The methods section of a binary threshold analysis."""

from collections.abc import Iterator

from threshold_nb.analyses.binary_threshold.fit.values import BinaryThresholdFit
from threshold_nb.analyses.shared import cut_text
from threshold_nb.displays.display import Display, Prose

_REFERENCES = [
    "Ma and Yin. Testing overall and subpopulation treatment effects with measurement errors. "
    "Statistica Sinica, 2013.",
    "Jiang, Freidlin and Simon. Biomarker-adaptive threshold design. Journal of the National "
    "Cancer Institute, 2007.",
    "Tsiatis and Ma. Locally efficient semiparametric estimators for functional measurement error "
    "models. Biometrika, 2004.",
]


def methods(fit: BinaryThresholdFit) -> list[Display]:
    """The model, its correction for error, its tests and its search, as they were run."""
    settings = fit.settings
    covariates = " and the covariates" if settings.covariates else ""
    model = (
        f"The {settings.link} of the {fit.rate} is a straight line in the true value of "
        f"{fit.marker.transformed_label}{covariates}. The treatment adds a constant to it "
        f"{fit.cuts.side} the threshold, and nothing {fit.cuts.other_side} it."
    )
    paragraphs = [("Model.", model)]
    if fit.error_sd:
        paragraphs.append(("Error.", " ".join(_error(fit))))
    tests = (
        "The joint score test is of no treatment effect at all the cuts together. The "
        "interaction test is the score test, after allowing for an effect in everyone."
    )
    if settings.randomized:
        tests += (
            " The score tests centre the arm, so that a curve in the biomarker's own effect is not "
            "taken for a treatment effect, and the joint one has its variance over permutations. "
            "Procedure A spends 80% of the level on the test in everyone, and the rest on the "
            "largest statistic over the cuts. Procedure B gives the first a head start of 2.2. "
            "Both use score statistics."
        )
    else:
        tests += " Their variances are the model's, over each subject's two outcomes."
    check = cut_text.method(fit, searched=settings.threshold is None)
    paragraphs += [("Tests.", tests), ("Cut-point test.", check)]
    search = fit.reported.search
    if search:
        low, high = map(fit.cuts.text, fit.range_searched)
        text = (
            f"It maximises the {'corrected score statistic' if fit.error_sd else 'likelihood'} "
            f"over {len(search.cuts):,} cuts from {low} to {high}, each with at least "
            f"{fit.fewest_above} subjects of each arm {fit.cuts.side} it."
        )
        if settings.resamples:
            text += (
                f" Its percentile interval is from {settings.resamples:,} bootstrap samples, each "
                "refitted by one Newton step and searched again. The coefficients' variances "
                "include their change over one standard error of the threshold."
            )
        text += (
            " The intervals of the effect at it, and of the rates on its sides, are widened to "
            "hold for every cut searched."
        )
        paragraphs.append(("Threshold.", text))
    conventions = f"Rows that lack a value were left out, not imputed. The seed is {settings.seed}."
    return [Prose([*paragraphs, ("Conventions.", conventions)], references=_REFERENCES)]


def _error(fit: BinaryThresholdFit) -> Iterator[str]:
    yield "A reading is the true value plus a normal error, whose size is taken as known."
    if fit.settings.readings:
        yield (
            "That size is the standard error of the mean of the repeats, apart from any steady "
            "difference between the columns."
        )
    yield (
        "Models with a cut solve the equations of Tsiatis and Ma, with a "
        f"{fit.settings.working_density} working density and a small ridge; an error under 2% of "
        "the readings' standard deviation is corrected to first order."
    )
    if fit.settings.link == "logit":
        yield "Logit models with no cut use the conditional score."
    yield "Corrected standard errors are sandwich estimates."
