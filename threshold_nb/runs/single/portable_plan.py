"""A plan with the templates that it uses, apart from this machine's folders."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from threshold_nb.data.files import file_content
from threshold_nb.plan.paths import with_paths
from threshold_nb.plan.plan import Plan
from threshold_nb.report.templates import template_folder
from threshold_nb.runs.single.notebook_run import template_path

_KINDS = ("html", "pdf")
_ENDINGS = (".html", ".css", ".typ", ".j2", ".jinja")
_LARGEST = 1 << 28


@dataclass(frozen=True)
class PortablePlan:
    """A plan that can be archived, or sent to a worker that shares no disk with the caller."""

    tables: dict[str, Any]  # of the plan: data files by name alone, and templates as in `files`
    files: dict[str, bytes]  # its templates and logo, by relative path

    @classmethod
    def of(cls, plan: Plan) -> Self:
        """Read the notebooks, the page templates and the logo that the plan's report would use."""
        tables = with_paths(plan._tables(), lambda path: Path(path).name)
        paths = {}
        for number, (analysis, keys) in enumerate(
            zip(plan.analyses, tables["analysis"], strict=True), 1
        ):
            path = template_path(analysis)
            name = f"templates/notebooks/{number:02d}/{_plain(path.name)}"
            paths[name] = path
            keys |= {"template": name} if analysis.template else {}
        for kind in _KINDS:
            for path in sorted(template_folder(kind).iterdir()):
                paths[f"templates/{kind}/{path.name}"] = path
        logo = plan.style.logo
        if logo:
            name = f"templates/logo/{_plain(Path(logo).name)}"
            tables["style"]["logo"] = name
            paths[name] = Path(logo)
        folder = plan.style.templates
        if folder:
            tables["style"]["templates"] = "templates/own"
            for path in _within(Path(folder)):
                paths[f"templates/own/{_plain(path.relative_to(folder).as_posix())}"] = path
        return cls(tables, {name: file_content(path, _LARGEST) for name, path in paths.items()})

    def unpacked(self, folder: Path) -> Plan:
        """Write the files into a folder, and give the plan with its paths pointing there."""
        for name, content in self.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        return Plan._from_tables(with_paths(self.tables, lambda path: str(folder / path)))


def _plain(name: str) -> str:
    """Without the characters that a manifest would have to escape."""
    return re.sub(r"[%\\\x00-\x1f\ud800-\udfff]", "_", name)


def _within(folder: Path) -> Iterator[Path]:
    """Only templates: the folder may hold data too."""
    paths = [*folder.glob("*"), *(path for kind in _KINDS for path in (folder / kind).rglob("*"))]
    return (path for path in sorted(paths) if path.suffix in _ENDINGS and path.is_file())
