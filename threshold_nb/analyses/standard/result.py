"""What every result can do."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from threshold_nb.analyses.standard.analysis import Analysis
from threshold_nb.analyses.standard.estimates import Estimate
from threshold_nb.analyses.standard.exploring import Explorable
from threshold_nb.data.analysis_set import AnalysisSet
from threshold_nb.displays.blocks import Block
from threshold_nb.displays.display import Display, Group, Prose
from threshold_nb.displays.figure import Figure
from threshold_nb.displays.table import Table
from threshold_nb.errors import InputError
from threshold_nb.phrasing import listed, nearest, quoted


@dataclass(frozen=True, repr=False, eq=False)
class Result(Display):
    """A fitted analysis. It shows itself in a notebook, and prints as text."""

    analysis: Analysis
    _set: AnalysisSet
    _summary: ClassVar[Sequence[str]]  # the displays that stand for the whole
    _early: ClassVar[Sequence[str]] = ()  # those worth showing before the resampling ends

    @property
    def n(self) -> int:
        """How many subjects were analysed."""
        return self._set.subjects()

    @property
    def events(self) -> int:
        return int(self._set.event.sum())

    @property
    def title(self) -> str:
        return self.analysis.title or self._default_title()

    @property
    def assumed(self) -> list[str]:
        """What was assumed in matching the settings to the data."""
        return list(self._set.assumed)

    @property
    def estimates(self) -> pd.DataFrame:
        """A row for each estimate, as in `to_dict`. NaN is not estimable, or does not apply."""
        return pd.DataFrame([vars(row) for row in self._all_rows])

    @property
    def tests(self) -> pd.DataFrame:
        return pd.DataFrame(self._tests() or {"name": [], "statistic": [], "p": []})

    @property
    def tables(self) -> dict[str, Table]:
        return self._of_kind(Table)

    @property
    def figures(self) -> dict[str, Figure]:
        return self._of_kind(Figure)

    def show(self, name: str) -> Group:
        """The display of this name; or one for each biomarker, or a line on why there is none."""
        if name not in self._builders():
            names = list(self._builders())
            hint = nearest(name, names) or f" There are {listed(names, 30)}."
            raise InputError(f"This result has no display {quoted(name)}.{hint}")
        if name not in self._built:
            self._built[name] = Group([*map(self._stamped, self._builders()[name](self))])
        return self._built[name]

    def to_dict(self) -> dict[str, Any]:
        """This analysis as it stands in results.json: strict JSON, unrounded."""
        analysed = self._set
        return dict(
            strict(
                {
                    "method": self.analysis.method,
                    "title": self.title,
                    "n": self.n,
                    "events": self.events,
                    "converged": self.converged,
                    "warnings": self.warnings,
                    "loglik": self.loglik,
                    "estimates": [vars(row) for row in self._all_rows],
                    "tests": self._tests(),
                    "headline": self._headline,
                    **self._extras(),
                    "rows": {
                        "read": analysed.rows_read,
                        "analysed": analysed.rows_analysed,
                        "excluded": [asdict(exclusion) for exclusion in analysed.exclusions],
                    },
                }
            )
        )

    def blocks(self) -> list[Block]:
        return self.findings.blocks()

    def payload(self) -> dict[str, Any]:
        made_by = {"settings": self.analysis.to_dict(), "digest": self._set.digest}
        return super().payload() | {"result": self.to_dict(), **made_by}

    def html(self) -> str:
        return self._shown(self.findings).html()

    def _text(self, warnings: bool = True) -> str:
        return repr(self._shown(self.findings if warnings else Prose(self.findings.paragraphs)))

    def __repr__(self) -> str:
        return self._text()

    def _shown(self, findings: Prose) -> Group:
        assumed = [Prose([("Assumed.", " ".join(self.assumed))])] * bool(self.assumed)
        tables = (table for name in self._summary for table in self.show(name))
        return Group([Prose([(self.title, "")]), findings, *tables, *assumed])

    @cached_property
    def _all_rows(self) -> list[Estimate]:
        return self._estimates()

    def _rows(self, term: str, time: float | None = None) -> list[Estimate]:
        """One for each group, or for each comparison."""
        return [row for row in self._all_rows if row.term == term and time in (None, row.time)]

    def _row(self, term: str) -> Estimate:
        return self._rows(term)[0]

    def _stamped(self, display: Display) -> Display:
        """A table or a figure says whom it is about, wherever it is then shown."""
        if not isinstance(display, Table | Figure) or display.population is None:
            return display
        gaps = any(exclusion.reason == "missing" for exclusion in self._set.exclusions)
        who = "".join(
            f"; {each}" for each in (*self._set.conditions, *["with complete data"] * gaps)
        )
        return replace(display, population=f"{who} (N={self.n})")

    @property
    def _headline(self) -> str | None:
        """The name of the test that an index ranks by."""
        return next((str(test["name"]) for test in self._tests()), None)

    def _explorables(self) -> Sequence[Explorable]:
        """The thresholds that a user may move."""
        return []

    @cached_property
    def _built(self) -> dict[str, Group]:
        return {}

    def _of_kind(self, kind: type[Any]) -> dict[str, Any]:
        """A second display of one name is `name_2`."""
        return {
            name if k == 0 else f"{name}_{k + 1}": display
            for name in self._builders()
            for k, display in enumerate(each for each in self.show(name) if isinstance(each, kind))
        }

    @property
    @abstractmethod
    def converged(self) -> bool:
        """False if the estimates that matter are not sound. The warnings say why."""

    @property
    @abstractmethod
    def warnings(self) -> list[str]: ...

    @property
    @abstractmethod
    def loglik(self) -> float: ...

    @property
    @abstractmethod
    def findings(self) -> Prose:
        """What the numbers say, in a few sentences, and every warning."""

    @abstractmethod
    def _default_title(self) -> str: ...

    @abstractmethod
    def _estimates(self) -> list[Estimate]: ...

    @abstractmethod
    def _tests(self) -> list[dict[str, Any]]: ...

    @abstractmethod
    def _extras(self) -> dict[str, Any]: ...

    @abstractmethod
    def _builders(self) -> Mapping[str, Callable[[Any], Sequence[Display]]]: ...


def strict(value: Any) -> Any:
    """As plain JSON values, with null for what is not finite."""
    if value is None or type(value) in (str, int, bool):
        return value
    if isinstance(value, Mapping):
        return {key: strict(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [strict(each) for each in value]
    if hasattr(value, "tolist"):
        return strict(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value
