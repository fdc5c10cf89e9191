"""nbformat, imported without the seconds that it would spend on a grammar which we never use.

nbformat imports jsonschema, which imports `rfc3987_syntax` for its check of IRIs. That package
builds some forty parsers as it loads. So jsonschema is handed a stand-in, which loads the real one
when an IRI is first checked. Nothing else in the process sees the stand-in.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

__all__ = ["NotebookNode", "nbformat"]

_GRAMMAR = "rfc3987_syntax"


@contextmanager
def _grammar_deferred() -> Iterator[None]:
    if _GRAMMAR in sys.modules or find_spec(_GRAMMAR) is None:
        yield
        return

    def is_valid_syntax(term: str, value: str) -> bool:
        return bool(import_module(_GRAMMAR).is_valid_syntax(term, value))

    sys.modules[_GRAMMAR] = stand_in = ModuleType(_GRAMMAR)
    vars(stand_in)["is_valid_syntax"] = is_valid_syntax
    try:
        yield
    finally:
        del sys.modules[_GRAMMAR]


with _grammar_deferred():
    import nbformat
    from nbformat import NotebookNode
