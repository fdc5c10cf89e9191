"""An analysis that confirms an earlier one of the same plan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.shared.discovery import LockableSettings, discovery_of
from threshold_nb.errors import InputError
from threshold_nb.fields import as_plain
from threshold_nb.phrasing import quoted

if TYPE_CHECKING:
    from threshold_nb.analyses.base.result import Result

# These say what the finding is, or how it was searched for.
_LOCKED = ("method", "threshold", "compare", "search_range", "search_quantiles", "derived_from")


@dataclass(frozen=True)
class Confirms:
    """An analysis with the settings of an earlier one, once that is locked, but for `keys`."""

    number: int  # of that analysis, from 1
    at: float | str | None  # as for `lock`
    keys: Mapping[str, Any]  # only those that differ from the earlier analysis's

    @classmethod
    def of(cls, given: Mapping[str, Any], earlier: Sequence[Analysis | None]) -> Self:
        """Check and read an analysis's table that has `confirms`.

        `earlier` has the analyses above it, with None for any that is itself a confirmation.
        """
        keys = {key: as_plain(value) for key, value in given.items()}
        number = keys.pop("confirms")
        at = keys.pop("at", None)
        if type(number) is not int or not 1 <= number <= len(earlier):
            raise InputError(
                f"confirms = {quoted(number)} is no earlier analysis. Give the number of one that "
                "stands above it, counting from 1."
            )
        first = earlier[number - 1]
        if not isinstance(first, LockableSettings) or discovery_of(first):
            raise InputError(
                f"Analysis {number} finds no cut to confirm. Give confirms the number of a "
                "cut-point analysis, or of a threshold model, that is not itself a confirmation."
            )
        if isinstance(at, bool) or not isinstance(at, int | float | str | None):
            raise InputError(f"at = {quoted(at)} is no cut. Give a number, or the name of one.")
        inherited = first.to_dict()
        changed = {key: value for key, value in keys.items() if inherited.get(key) != value}
        for key in _LOCKED:
            if key in changed:
                raise InputError(
                    f"A confirmation takes its {key} from analysis {number}. Remove it; or to "
                    "confirm another cut, give that as at."
                )
        return cls(number, at, changed)

    def to_dict(self) -> dict[str, Any]:
        """Its table in a plan, without the keys that it inherits."""
        at = {} if self.at is None else {"at": self.at}
        return {"confirms": self.number, **at, **self.keys}

    def before_the_lock(self, first: Analysis) -> Analysis:
        """Settings that stand for it until `first` is fitted, by which its data can be checked."""
        return first.replace(**{"title": None, "population": None} | dict(self.keys))

    def locked(self, first: "Result") -> Analysis:
        """The settings to fit: the earlier result's lock, with this analysis's keys over it."""
        locked = first.lock(self.at)
        discovery = locked.derived_from.replace(analysis=self.number).sealed()
        keys = {"population": None} | dict(self.keys) | {"derived_from": discovery}
        settings: Analysis = locked.replace(**keys)
        return settings
