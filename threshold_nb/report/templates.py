"""Where the templates are."""

from pathlib import Path
from typing import Any

import jinja2

_PACKAGE = Path(__file__).parent.parent


def template_folder(kind: str) -> Path:
    """In the package; or beside it, in an editable install."""
    inside = _PACKAGE / "templates" / kind
    return inside if inside.is_dir() else _PACKAGE.parent / "templates" / kind


def environment(kind: str, **options: Any) -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(template_folder(kind)),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        **options,
    )
