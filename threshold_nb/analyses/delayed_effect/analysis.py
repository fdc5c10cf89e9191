"""The public class `DelayedEffect`."""

from typing import TYPE_CHECKING, Any, ClassVar

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.base.method import Method
from threshold_nb.analyses.delayed_effect.settings import DelayedEffectSettings
from threshold_nb.analyses.delayed_effect.simulate import DelayedEffectScenario

if TYPE_CHECKING:
    from threshold_nb.analyses.delayed_effect.result import DelayedEffectResult
    from threshold_nb.analyses.shared.randomized import Trial
    from threshold_nb.data.columns.dataset import Dataset
    from threshold_nb.engine.resampling import Job


class DelayedEffect(DelayedEffectSettings, Analysis):
    """The treatment does nothing until a lag, and then stretches the time that is left.

    >>> import threshold_nb as tnb
    >>> analysis = tnb.DelayedEffect(
    ...     time="months", event="death", arm="arm", control="Placebo", resamples=0
    ... )
    >>> analysis.fit(tnb.demo_trial()).estimates["term"][:2].tolist()
    ['treatment', 'lag']
    """

    method: ClassVar[str] = "delayed-effect"
    name: ClassVar[str] = "Delayed-effect model"
    question: ClassVar[str] = "When does the treatment start to work?"

    def _prepare(self, data: "Dataset") -> "Trial":
        from threshold_nb.analyses.delayed_effect.checks import prepare

        return prepare(self, data)

    def _fit(self, analysed: "Trial", job: "Job") -> "DelayedEffectResult":
        from threshold_nb.analyses.delayed_effect.fit.run import fit_model
        from threshold_nb.analyses.delayed_effect.result import DelayedEffectResult

        return DelayedEffectResult(fit_model(self, analysed, job))

    if TYPE_CHECKING:

        def fit(self, data: Any, **how: Any) -> DelayedEffectResult: ...


DELAYED_EFFECT = Method(DelayedEffect, DelayedEffectScenario)
