"""Draw the figure on each method's page, by running that page's example."""

import ast
import re
from pathlib import Path
from typing import Any

from PIL import Image

from threshold_nb.analyses.registry import METHODS

DOCS = Path(__file__).parents[1] / "docs"


def run_example(method: str) -> tuple[Any, Any]:
    """Its result, and what its last line shows."""
    page = (DOCS / f"{method}.md").read_text("utf-8")
    *lines, last = ast.parse(re.findall(r"(?s)```python\n(.*?)```", page)[0]).body
    names: dict[str, Any] = {}
    exec(ast.unparse(ast.Module(lines, [])), names)
    return names["result"], eval(ast.unparse(last), names)


if __name__ == "__main__":
    for method in METHODS:
        figure, *_ = run_example(method)[1]
        figure.save(path := DOCS / f"{method}.png")
        with Image.open(path) as image:
            smaller = image.convert("RGB").reduce(2).quantize(128)
        smaller.save(path, optimize=True)
        print(path.name)
