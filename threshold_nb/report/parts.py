"""The analyses of a report, and the words that tell each from the others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.base.gist import Gist
from threshold_nb.displays import layout
from threshold_nb.displays.blocks import UNNAMED, Block
from threshold_nb.displays.text import printable
from threshold_nb.phrasing import toml_value
from threshold_nb.plan.sections import Study
from threshold_nb.report.notebook_format import NotebookNode
from threshold_nb.report.provenance import Source

_MOST_KEYS = 2  # that are named, to tell two analyses apart


@dataclass(frozen=True, eq=False)
class Part:
    """One analysis, as its notebook ran it."""

    analysis: Analysis
    source: Source
    template: str  # its file's name
    notebook: NotebookNode
    shown: list[tuple[Block, bool]]  # see `shown_blocks`
    result: dict[str, Any]  # its entry of results.json
    gist: Gist
    was_fitted: bool = True  # for this report, and not just before in the workbench

    @property
    def filters(self) -> list[str]:
        """The conditions that narrow its subjects, in words; none if it has a label of its own.

        A label that was typed for the whole study may not be true of an analysis with these.
        """
        if self.analysis.population:
            return []
        return [*self.source.own_selection, *self.source.conditions]


@dataclass(frozen=True)
class Names:
    """What a report calls each of its analyses and their subjects, given all the others."""

    study: Study
    parts: Sequence[Part]

    def population(self, part: Part) -> str:
        """The label of its subjects: its own, or else the study's, or else a plain one."""
        return printable(part.analysis.population or self.study.population or UNNAMED)

    def label(self, part: Part) -> str:
        """Its population, with any filters."""
        return printable(", ".join([self.population(part), *part.filters]))

    def header(self, part: Part) -> str:
        """Its label for a header; empty if that is too long, or was typed for another file."""
        is_its_own = self._has_one_source or part.analysis.population
        return self.label(part) if is_its_own and len(self.label(part)) <= layout.HEADER else ""

    def under_a_title(self, part: Part) -> str:
        """Its population, file and selection, as they begin the line under a display's title."""
        words = [self.population(part), self._file(part), *part.source.own_selection]
        return printable("; ".join(filter(None, words)))

    def whom(self, part: Part) -> str:
        """Whom the analysis is about, unless the study's own label says that."""
        words = [self._file(part), *part.filters]
        if part.analysis.population and len({*map(self.label, self.parts)}) > 1:
            words.append(part.analysis.population)
        return printable(", ".join(filter(None, words)))

    def heading(self, part: Part) -> str:
        """Its title, with whatever tells it from other analyses of that title."""

        def name(other: Part) -> tuple[str, str]:
            return other.result["title"], self.whom(other)

        rivals = [rival for rival in self.parts if name(rival) == name(part)]
        words = ", ".join(filter(None, [self.whom(part), self.distinction(part, rivals)]))
        return printable(part.result["title"] + (f" ({words})" if words else ""))

    def distinction(self, part: Part, among: Sequence[Part]) -> str:
        """The fewest words that tell it from the others among these."""
        facets: list[Callable[[Part], str]] = [
            self.whom,
            lambda other: other.analysis.title or "",
            lambda other: other.analysis.name.lower(),
            _biomarker,
            lambda other: "at a locked cut" if other.gist.standing == "Locked" else "",
        ]
        rivals = [other for other in among if other is not part]
        words = []
        for facet in facets:
            if any(facet(rival) != facet(part) for rival in rivals):
                words.append(facet(part))
                rivals = [rival for rival in rivals if facet(rival) == facet(part)]
        settings = part.analysis.to_dict()
        others = [rival.analysis.to_dict() for rival in rivals]
        differing = [
            key
            for key, value in settings.items()
            if any(other.get(key) != value for other in others)
        ]
        words += [
            layout.shortened(f"{key} = {toml_value(settings[key])}", 40)
            for key in differing
            if key not in ("template", "derived_from") and settings[key] not in ([], {})
        ][:_MOST_KEYS]
        return printable(", ".join(filter(None, words)))

    @property
    def _has_one_source(self) -> bool:
        return len({part.source.identity for part in self.parts}) == 1

    def _file(self, part: Part) -> str:
        """It stands for the trial, where the analyses are of several that have no other name."""
        is_named = part.analysis.population or part.gist.trials or not part.source.from_files
        return "" if self._has_one_source or is_named else part.source.origin.files[0]["name"]


def _biomarker(part: Part) -> str:
    name = getattr(part.analysis, "biomarker", "")
    return name if isinstance(name, str) else ""
