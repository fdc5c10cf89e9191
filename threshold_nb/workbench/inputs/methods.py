"""The methods as a list offers them: the main path first, and then the published models."""

from collections.abc import Callable, Iterable

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.registry import METHODS, PUBLISHED_MODELS
from threshold_nb.workbench.state.loaded import Options

_HEADING = "Published models"


def method_options(methods: Iterable[str], label: Callable[[type[Analysis]], str]) -> Options:
    """These methods' names in a plan, each under the `label` of its class."""
    in_order = sorted(methods, key=lambda method: method in PUBLISHED_MODELS)
    labels = {method: label(METHODS[method].analysis) for method in in_order}
    headings = {text: _HEADING for method, text in labels.items() if method in PUBLISHED_MODELS}
    return Options(((text, method) for method, text in labels.items()), headings=headings)
