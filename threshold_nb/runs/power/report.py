"""The report of a power study."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

from threshold_nb.displays.blocks import Block, Heading
from threshold_nb.plan.sections import Study, Style
from threshold_nb.report.assembly import document_of
from threshold_nb.report.formats import REPORT_FILES, chosen_formats, rendered
from threshold_nb.report.pictures import logo_from
from threshold_nb.report.provenance import software
from threshold_nb.report.templates import check_folder
from threshold_nb.runs.publishing import check_unshared, check_writable, publish
from threshold_nb.simulation.power import PowerDisplay, parts_of


@dataclass(frozen=True)
class PowerReport:
    """Where, and in what style, a power study is to be reported."""

    folder: Path | None  # None if nothing is to be written
    formats: list[str]
    study: Study
    style: Style
    logo: str | None  # SVG

    @classmethod
    def of(
        cls, folder: Path | None, formats: str | Sequence[str] | None, tables: Mapping[str, Any]
    ) -> Self:
        """From a scenario's [study] and [style]. What could not be written is refused now."""
        study = Study.parse(tables.get("study", {}))
        style = Style.parse(tables.get("style", {}))
        study = study.replace(population=study.population or "Simulated trials")
        logo = logo_from(Path(style.logo)) if style.logo else None
        check_folder(style.templates)
        if folder:
            check_writable(folder)
            check_unshared(folder, "results.json")
        return cls(folder, chosen_formats(formats), study, style, logo)

    def write(self, power: PowerDisplay, remarks: list[str]) -> list[Path]:
        """Publish the report and power.csv, and give their paths. Warnings join `remarks`."""
        if self.folder is None:
            return []
        now = datetime.now(UTC)
        parts = parts_of(power)
        results = (*parts.tables, power.figure)
        blocks: list[Block] = [Heading("Findings", 1), *parts.findings.blocks()]
        blocks += [
            Heading("Results", 1),
            *(block for display in results for block in display.blocks()),
        ]
        blocks += [Heading("Provenance", 1), *parts.settings.blocks(), *software(now)]
        document = document_of(
            self.study, self.style, parts.title, parts.footer, blocks, self.logo, now
        )
        files = rendered(document, self.formats, remarks)
        files["power.csv"] = power.table.to_csv(index=False).encode()
        publish(self.folder, files, REPORT_FILES)
        return [self.folder / name for name in files]
