from threshold_nb.analyses.base.estimates import Estimate, entry_of, wald
from threshold_nb.analyses.base.fit import Fit
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.effect import Effect


def fit_model(settings, analysed):
    subjects, outcome = analysed.subjects, analysed.outcome
    arms = [outcome.values[rows] for _, rows in subjects.arm_groups]
    control, treated = (Effect(each.mean(), each.std(ddof=1) / len(each) ** 0.5) for each in arms)
    gap = treated - control
    row = Estimate("difference", "Difference in means", "difference", subjects.arms.contrast)
    return Fit(
        settings=settings,
        subjects=subjects,
        outcome=outcome,
        estimates=[wald(row, gap, settings.confidence)],
        tests=[entry_of("wald", ChiSquare((gap.estimate / gap.error) ** 2, 1))],
        headline="wald",
    )
