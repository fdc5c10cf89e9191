"""A power study: many simulated trials at each size, with the effect and without."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from math import nan
from typing import Any, Self

import numpy as np

from threshold_nb.analyses.base.analysis import Analysis, analysis_set, fit_set
from threshold_nb.analyses.base.result import fit_of
from threshold_nb.analyses.base.scenario import PowerDesign, Scenario, Truth
from threshold_nb.analyses.base.settings import DESIGN_KEYS
from threshold_nb.analyses.base.significance import alpha_of
from threshold_nb.analyses.registry import METHODS, method_named
from threshold_nb.data.doubt_codes import EVERY_DOUBT
from threshold_nb.data.readers import limits
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.resampling import Job
from threshold_nb.errors import InputError
from threshold_nb.phrasing import listed, quoted
from threshold_nb.simulation.trials import ARM_KEYS, drawn, scenario_of, whole
from threshold_nb.wording import KEY

_RESAMPLES = 199  # so that 5% of the resamples and the data together is a whole number


@dataclass(frozen=True)
class TrialResult:
    """What one simulated trial gave. A fit that is refused or does not converge has NaNs."""

    events: float  # NaN if the endpoint has none to count
    p: Floats  # (tests,)
    estimates: Floats  # (terms, 3): the estimate, its lower limit and its upper limit
    problem: str = ""  # why the fit failed, if it did
    shares: Mapping[str, float] = field(default_factory=dict)  # of the subjects, in each zone


@dataclass(frozen=True)
class Measure:
    """A mean over the simulated trials of one size, with its Monte Carlo standard error."""

    n: int
    measure: str  # size, power, bias, coverage, zone, events or failed
    of: str  # a test, a term or a zone
    value: float  # NaN if under two trials gave one
    mc_error: float
    trials: int  # that it is over


def sample_sizes(n: Any) -> list[int]:
    """The sizes that the user gave, as one or several, in order and without repeats."""
    given = n if isinstance(n, Sequence | np.ndarray) and not isinstance(n, str) else [n]
    if n is None or not len(given):
        raise InputError("n is missing. Give the sample sizes to try, as in n = [200, 400].")
    return sorted({whole("n", size, 10, limits.ROWS) for size in given})


@dataclass(frozen=True)
class PowerStudy:
    """What is simulated, and how each trial is analysed."""

    scenario: Scenario
    design: PowerDesign
    analysis: Analysis
    sizes: list[int]
    trials: int  # at each size, with the effect; as many again are without it
    seed: int

    @classmethod
    def of(
        cls,
        method: object,
        keys: Mapping[str, Any],
        analysis: Mapping[str, Any],
        n: Any,
        trials: Any,
        seed: Any,
    ) -> Self:
        """Check what the user gave. `keys` are the scenario's, and `analysis` has the method's."""
        scenario = scenario_of(method, keys)
        design = scenario.power_design()
        if design is None:
            choices = listed([*map(quoted, methods_with_power())], joint="or")
            raise InputError(f"There is no power study for {quoted(method)}. Use {choices}.")
        kind = method_named(method).analysis
        usual = ARM_KEYS | design.keys
        if "resamples" in kind.model_fields:
            usual["resamples"] = _RESAMPLES
        settings = kind.parse(usual | dict(analysis))
        if settings.to_dict().get("arm") is None:
            raise InputError("A power study is of the treatment's effect. Leave arm as it is.")
        design_keys = [key for key in DESIGN_KEYS if settings.to_dict().get(key)]
        if design_keys:
            key = design_keys[0]
            raise InputError(
                f"A power study does not simulate {DESIGN_KEYS[key]}. Remove {KEY(key)}."
            )
        sizes = sample_sizes(n)
        trials = whole("trials", trials, 2, 10**6)
        seed = whole("seed", seed, 0, 2**63)
        return cls(scenario, design, settings, sizes, trials, seed)

    @property
    def simulated_analysis(self) -> Analysis:
        """The analysis, accepting every doubt: a refusal for a chance sign would be a bias."""
        return self.analysis.replace(accept=EVERY_DOUBT)

    @property
    def truths(self) -> dict[str, Truth]:
        """The true values by term, but for any that the analysis fixes or rescales."""
        ours = self.analysis.to_dict()
        suited = self.analysis.parse(ARM_KEYS | self.design.keys).to_dict()
        if any(ours.get(k) != suited.get(k) for k in ("arm", "control", *self.design.rescaling)):
            return {}
        return {k: v for k, v in self.design.truths.items() if not (v.column and k in ours)}

    def run(self, n: int, null: bool, number: int) -> TrialResult:
        """Simulate and analyse one trial, which has no effect if it is `null`.

        Its random numbers depend only on the seed and these arguments, so adding a size changes no
        other.
        """
        random = np.random.default_rng([self.seed, n, null, number])
        scenario = self.scenario.replace(**self.design.null) if null else self.scenario
        data = drawn(scenario, n, random)
        analysis = self.simulated_analysis
        events = float(data[self.design.tallied].sum()) if self.design.tallied else nan
        p = np.full(len(self.design.tests), nan)
        estimates = np.full((len(self.truths), 3), nan)
        if "seed" in type(analysis).model_fields:
            analysis = analysis.replace(seed=int(random.integers(2**31)))
        try:
            result = fit_set(analysis, analysis_set(analysis, data), Job())
        except InputError as error:
            return TrialResult(events, p, estimates, str(error))
        tests = {test["name"]: test["p"] for test in fit_of(result).tests}
        p[:] = [tests[name] for name in self.design.tests]
        if not result.converged:
            return TrialResult(
                events, p, estimates, " ".join(result.warnings[:1]) or "It did not converge."
            )
        for row, term in zip(estimates, self.truths, strict=True):
            row[:] = fit_of(result).row(term).with_limits
        return TrialResult(events, p, estimates, shares=fit_of(result).zone_shares())

    def measures(
        self, n: int, null: Sequence[TrialResult], real: Sequence[TrialResult]
    ) -> Iterator[Measure]:
        """Every measure at one size, from its trials without the effect and with it.

        A test with no p-value has not rejected. Bias and coverage are over converged fits.
        """
        level = alpha_of(self.analysis.confidence)
        for name, trials in (("size", null), ("power", real)):
            p_values = np.array([trial.p for trial in trials]).T
            for test, p in zip(self.design.tests, p_values, strict=True):
                yield _mean(n, name, test, (p <= level).astype(float))
        for k, (term, truth) in enumerate(self.truths.items()):
            estimate, lower, upper = np.array([trial.estimates[k] for trial in real]).T
            yield _mean(n, "bias", term, estimate - truth.value)
            is_unknown = np.isnan(lower) | np.isnan(upper)
            covered = (lower <= truth.value) & (truth.value <= upper)
            yield _mean(n, "coverage", term, np.where(is_unknown, np.nan, covered))
        for zone in self.design.zones:
            yield _mean(n, "zone", zone, np.array([trial.shares.get(zone, nan) for trial in real]))
        if self.design.tallied:
            yield _mean(n, "events", "", np.array([trial.events for trial in real]))
        failed = [bool(trial.problem) for trial in (*null, *real)]
        yield _mean(n, "failed", "", np.array(failed, float))


def methods_with_power() -> list[str]:
    """The names of the methods that have a power study, in the registry's order."""
    return [name for name, method in METHODS.items() if method.scenario.parse({}).power_design()]


def _mean(n: int, measure: str, of: str, values: Any) -> Measure:
    known = values[np.isfinite(values)]
    if len(known) < 2:
        return Measure(n, measure, of, np.nan, np.nan, len(known))
    spread = known.std(ddof=1)
    if measure not in ("bias", "events", "zone"):  # a share of 0 or 1 is not exact either
        share = np.clip(known.mean(), 1 / len(known), 1 - 1 / len(known))
        spread = (share * (1 - share)) ** 0.5
    return Measure(
        n, measure, of, float(known.mean()), float(spread / len(known) ** 0.5), len(known)
    )
