"""The scales on which two groups are compared."""

from dataclasses import dataclass
from functools import partial

from threshold_nb.displays import formats
from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted
from threshold_nb.results.estimates import Estimate, ratio_of


@dataclass(frozen=True)
class Scale:
    """What a regression's coefficient is shown as."""

    name: str
    is_ratio: bool  # the coefficient is its logarithm
    known_as: str = ""  # in `estimates`, if not by its name

    @property
    def term(self) -> str:
        """Its name in `estimates`."""
        return self.known_as or self.name.replace(" ", "_")

    @property
    def no_effect(self) -> float:
        """What is shown where the groups do not differ: 1 for a ratio, and 0 otherwise."""
        return self.shown(0.0)

    @property
    def form(self) -> formats.Format:
        """The format in which a shown value is written."""
        return formats.ratio if self.is_ratio else partial(formats.significant, least=1e-4)

    def shown(self, coefficient: float) -> float:
        """A coefficient on this scale: its exponential, if the scale is a ratio."""
        return ratio_of(coefficient) if self.is_ratio else coefficient

    def in_short(self, effect: Estimate) -> str:
        """As in `Hazard ratio 0.64 (0.50, 0.82)`."""
        return f"{self.name.capitalize()} {formats.with_interval(*effect.with_limits, self.form)}"

    def contrast(self, has_arms: bool) -> str:
        """The name of what compares the upper side of a cut with the lower."""
        if not has_arms:
            return self.name
        return f"{'ratio' if self.is_ratio else 'difference'} of {self.name}s"


HAZARD_RATIO = Scale("hazard ratio", is_ratio=True)
CAUSE_SPECIFIC_RATIO = Scale("cause-specific hazard ratio", is_ratio=True, known_as="hazard_ratio")
ODDS_RATIO = Scale("odds ratio", is_ratio=True)
MEAN_DIFFERENCE = Scale("mean difference", is_ratio=False)
SCALES = {
    scale.name: scale for scale in (HAZARD_RATIO, CAUSE_SPECIFIC_RATIO, ODDS_RATIO, MEAN_DIFFERENCE)
}


def scale_named(name: str) -> Scale:
    """The scale whose name a locked plan has stored."""
    if name not in SCALES:
        raise InputError(f"There is no scale {quoted(name)}.")
    return SCALES[name]
