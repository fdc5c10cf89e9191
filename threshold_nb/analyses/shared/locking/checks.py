"""What a locked analysis refuses."""

from threshold_nb.analyses.base.settings import AnalysisSettings
from threshold_nb.analyses.shared.discovery import discovery_of
from threshold_nb.analyses.shared.locking.hollow import middle_of
from threshold_nb.data.subjects.biomarkers import Biomarker
from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted


def check_locked_cut(settings: AnalysisSettings, marker: Biomarker) -> None:
    """The usual advice, to move the cut, would be wrong here."""
    if (discovery := discovery_of(settings)) is None:
        return
    keys, values = dict(settings), marker.values
    cut = keys["threshold"]
    above = values >= cut if keys.get("compare") == ">=" else values > cut
    if above.all() or not above.any():
        raise InputError(
            f"The locked cut, {cut:g}, leaves nobody on one side: {quoted(marker.name)} runs from "
            f"{values.min():g} to {values.max():g}. In the discovery it had "
            f"{middle_of(discovery.trial)}. If it is on another scale here, convert it. "
            "A trial that enrolled only one side cannot confirm a difference between the two."
        )
