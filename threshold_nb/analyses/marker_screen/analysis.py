"""The public class `MarkerScreen`."""

from typing import TYPE_CHECKING, Any, ClassVar

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.base.method import Method
from threshold_nb.analyses.marker_screen.settings import MarkerScreenSettings
from threshold_nb.analyses.marker_screen.simulate import MarkerScreenScenario

if TYPE_CHECKING:
    from threshold_nb.analyses.marker_screen.checks import ScreenSet
    from threshold_nb.analyses.marker_screen.result import MarkerScreenResult
    from threshold_nb.data.columns.dataset import Dataset
    from threshold_nb.engine.resampling import Job


class MarkerScreen(MarkerScreenSettings, Analysis):
    """Does the treatment work differently above and below some value of any of these biomarkers?

    Each has the cut-point test, and the family-wise p-value allows for all of them.

    >>> import threshold_nb as tnb
    >>> trial = tnb.simulate("marker-screen", 800, interaction=-1.2)
    >>> screen = tnb.MarkerScreen(
    ...     time="time", event="event", arm="arm", control="Control", like="marker*"
    ... )
    >>> screen.fit(trial).markers.query("p_family <= 0.05")["biomarker"].tolist()
    ['marker']
    """

    method: ClassVar[str] = "marker-screen"
    name: ClassVar[str] = "Marker screen"
    question: ClassVar[str] = "Which of many biomarkers matters?"

    def _prepare(self, data: "Dataset") -> "ScreenSet":
        from threshold_nb.analyses.marker_screen.checks import prepare

        return prepare(self, data)

    def _fit(self, analysed: "ScreenSet", job: "Job") -> "MarkerScreenResult":
        from threshold_nb.analyses.marker_screen.fit import fit_model
        from threshold_nb.analyses.marker_screen.result import MarkerScreenResult

        return MarkerScreenResult(fit_model(self, analysed, job))

    if TYPE_CHECKING:

        def fit(self, data: Any, **how: Any) -> MarkerScreenResult: ...


MARKER_SCREEN = Method(MarkerScreen, MarkerScreenScenario)
