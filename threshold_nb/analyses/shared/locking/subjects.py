"""Recognise a trial's subjects again, without keeping who they are.

A copy of the data may have been rounded, converted, renumbered or followed for longer. So there are
several checksums and sketches, each of which outlasts some of those changes.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.analyses.shared.discovery import Discovery
from threshold_nb.analyses.shared.locking.division import Division
from threshold_nb.engine import overlap


@dataclass(frozen=True)
class Traces:
    """Hashes of a trial's subjects, by which a second trial is found to share them."""

    checksums: dict[str, str]  # by name; each is of the whole trial
    keys: dict[str, tuple[overlap.Keys, overlap.Keys]]  # by sketch: the two parts of each subject's

    @classmethod
    def of(cls, division: Division) -> Self:
        """Hash each subject's biomarker, arm, outcome and any identifier, from their last row."""
        subjects = division.fit.subjects
        outcome = division.fit.outcome
        rows = outcome.last_rows(subjects.everyone, subjects.subject)
        kinds = 2 * subjects.arm[rows]
        if outcome.status is not None:
            kinds += outcome.status[rows]
        value = None if outcome.number is None else outcome.number[rows]
        marker = division.marker.values[rows]
        checksums = {}
        if len(np.unique(kinds)) > 1:
            checksums["biomarker"] = overlap.checksum(marker, kinds)
        if len(np.unique(kinds)) > 2:  # with fewer, another trial could have the same counts
            checksums["counts"] = overlap.checksum(
                division.above[rows].astype(float), kinds + 4 * division.above[rows]
            )
        if len(np.unique(kinds)) > 1 and value is not None:
            checksums["outcome"] = overlap.checksum(value, kinds)
        of_marker = overlap.keys_of_numbers(marker)
        of_outcome = overlap.keys_of_numbers(
            kinds.astype(float), *([] if value is None else [value])
        )
        keys = {"biomarker_outcome": (of_marker, of_outcome)}
        if subjects.identifier is not None:
            codes, levels = subjects.identifier.take(rows).levels()
            of_id = overlap.keys_of_texts([*levels, ""])[codes]
            keys |= {"biomarker_id": (of_marker, of_id), "outcome_id": (of_outcome, of_id)}
        return cls(checksums, keys)

    def sketches(self) -> dict[str, str]:
        """Digests from which the overlap with another trial can be estimated, by name."""
        return {name: overlap.sketch(*parts) for name, parts in self.keys.items()}

    def are_those_of(self, first: Discovery) -> bool:
        """Whether any checksum equals the discovery's, so that these are the very same subjects."""
        return any(
            first.checksums.get(name) == checksum for name, checksum in self.checksums.items()
        )

    def shared_with(self, first: Discovery) -> int | None:
        """About how many subjects were in the discovery too; None if that cannot be told."""
        counts = (
            overlap.shared_subjects(first.sketches[name], first.trial.n, *parts)
            for name, parts in self.keys.items()
            if name in first.sketches
        )
        return max((count for count in counts if count is not None), default=None)
