"""Where the templates are."""

import json
import re
import traceback
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from threshold_nb.analyses.base.method import Method
from threshold_nb.data.files import write_whole
from threshold_nb.errors import InputError, ReportError
from threshold_nb.phrasing import listed

_PACKAGE = Path(__file__).parent.parent


def template_folder(kind: str) -> Path:
    """The shipped templates of a kind: in the package, or beside it in an editable install."""
    inside = _PACKAGE / "templates" / kind
    return inside if inside.is_dir() else _PACKAGE.parent / "templates" / kind


def shipped_notebook(method: Method) -> Path:
    """The path of the method's template notebook."""
    return method.template or template_folder("notebooks") / f"{method.analysis.method}.ipynb"


@cache
def outline(method: Method) -> dict[str, list[str]]:
    """The names of its displays by section, in the order in which its notebook shows them."""
    sections: dict[str, list[str]] = {}
    names: list[str] = []
    for cell in json.loads(shipped_notebook(method).read_bytes())["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] == "code":
            names += re.findall(r'result\.show\("(\w+)"\)', source)
        elif heading := re.match(r"## (\w+)", source):
            names = sections.setdefault(heading[1], [])
    return sections


def copy_notebook(method: Method, path: Path) -> None:
    """Write the method's template there, for a user to edit, making its folder if need be."""
    with suppress(OSError):  # then the writing says why
        path.parent.mkdir(parents=True, exist_ok=True)
    write_whole(path, shipped_notebook(method).read_bytes())


def render_template(
    kind: str, name: str, folder: Path | None, variables: Mapping[str, Any], **options: Any
) -> str:
    """Fill a jinja2 template, from the user's `folder` if that has it, and otherwise from ours.

    `default/NAME` is always ours, for them to extend. `options` are jinja2's.
    """
    ours = jinja2.FileSystemLoader(template_folder(kind))
    users = jinja2.FileSystemLoader([folder / kind, folder] if folder else [])
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PrefixLoader({"default": ours}), users, ours]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        **options,
    )
    try:
        return environment.get_template(name).render(variables)
    except Exception as error:  # a template can raise whatever Python can
        frames = traceback.extract_tb(error.__traceback__)
        inside = [
            frame for frame in frames if folder and Path(frame.filename).is_relative_to(folder)
        ]
        if not inside:
            raise
        raise ReportError(
            f'Line {inside[-1].lineno} of the template "{inside[-1].filename}" failed: {error}'
        ) from None


def check_folder(folder: str | None) -> None:
    """Refuse a user's folder of templates that replaces none of ours: it is most likely a slip."""
    kinds = ("html", "pdf")
    names = [
        (kind, file.name)
        for kind in kinds
        for file in sorted(template_folder(kind).iterdir())
        if file.name != "index.html"
    ]
    if folder and not any(
        Path(folder, *parts).is_file() for pair in names for parts in (pair, pair[1:])
    ):
        raise InputError(
            f'The templates folder "{folder}" has none of our templates\' names: '
            f"{listed([name for _, name in names], 20)}. Check the path and the names."
        )
