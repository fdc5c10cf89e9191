import html
import re
import shlex
import shutil
import tomllib
from pathlib import Path
from typing import get_args

import pytest

import threshold_nb as tnb
from benchmarks.doc_figures import run_example
from tests.command import command
from threshold_nb.analyses.registry import METHODS
from threshold_nb.data.doubt_codes import Refusing, Warned
from threshold_nb.plan.sections import DataSource, Study, Style

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def keys_in(page, heading):
    """Those in the first column of the first table under a heading."""
    section = (ROOT / "docs" / page).read_text("utf-8").split(heading, 1)[1]
    table = re.search(r"(?m)(^\|.*\n)+", section)[0]
    return {key for row in table.splitlines() for key in re.findall(r"`(\w+)`", row.split("|")[1])}


def unquoted(quote):
    """A Markdown quotation, as one line."""
    return " ".join(line.removeprefix("> ") for line in quote.splitlines())


def test_the_documented_keys_are_the_fields():
    shared = keys_in("plans.md", "## Keys that methods share")
    for method, settings in METHODS.items():
        own = keys_in(f"{method}.md", "## Keys")
        assert own <= set(settings.analysis.model_fields) <= own | shared
    assert shared <= {key for each in METHODS.values() for key in each.analysis.model_fields}
    assert keys_in("data.md", "## Keys for") | keys_in("data.md", "## Shaping") == set(
        DataSource.model_fields
    )
    assert keys_in("reports.md", "## House style") == set(Style.model_fields)
    example = (ROOT / "docs/plans.md").read_text("utf-8").split("[study]")[1].split("[data]")[0]
    assert set(re.findall(r"(?m)^(\w+) =", example)) == set(Study.model_fields)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_a_methods_page_opens_with_an_example_whose_findings_are_as_quoted(method):
    page = (ROOT / "docs" / f"{method}.md").read_text("utf-8")
    assert re.findall(r"(?m)^## (.*)", page)[:2] == ["An example", "How to read it"]
    assert f'<img src="{method}.png"' in page
    findings = " ".join(text for _, text in run_example(method)[0].findings.paragraphs)
    quotes = re.findall(r"(?m)(?:^> .*\n)+", page)
    assert quotes
    for quote in quotes:
        assert unquoted(quote) in findings


def test_every_doubt_is_documented_as_what_it_is():
    page = (ROOT / "docs/doubts.md").read_text("utf-8")
    for heading, kinds in (("refuse", Refusing), ("warn", Warned)):
        table = page.split(f"## Doubts that {heading}")[1].split("\n#")[0]
        assert set(re.findall(r"(?m)^\| `([\w-]+)`", table)) == set(get_args(kinds))


def test_every_public_name_is_documented():
    page = (ROOT / "docs/python.md").read_text("utf-8")
    assert [name for name in tnb.__all__ if f"`{name}" not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for picture in re.findall(r'<img src="([^"]+)"', page.read_text("utf-8")):
        assert (page.parent / picture).exists()
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_code_of_a_warning_is_documented():
    sources = (path.read_text("utf-8") for path in (ROOT / "threshold_nb").rglob("*.py"))
    codes = {code for text in sources for code in re.findall(r'Caution\(\s*"([\w-]+)"', text)}
    table = (ROOT / "docs/reports.md").read_text("utf-8").split("### Warnings")[1].split("\n#")[0]
    assert set(re.findall(r"(?m)^\| `([\w-]+)`", table)) == codes


def test_the_examples_of_study_designs_give_the_answers_quoted(public_data, monkeypatch):
    monkeypatch.chdir(public_data)
    page, names = (ROOT / "docs/study-designs.md").read_text("utf-8"), {}
    examples = re.findall(r"(?s)```python\n(.*?)```\n\n(> .*?)\n\n", page)
    assert len(examples) == 4
    for code, quote in examples:
        exec(code, names)
        answer = names["result"].findings.paragraphs[0][1]
        assert unquoted(quote) == answer
    (table,) = re.findall(r"(?s)```toml\n(.*?)```", page)
    assert tnb.read(**tomllib.loads(table)["data"]).equals(names["both"])


def run_as_printed(line):
    """What a command prints, and the text of any report that it writes."""
    records = sorted(Path("records").glob("*.zip"), key=lambda path: path.stat().st_mtime_ns)
    for placeholder, record in zip(("FIRST", "SECOND"), records, strict=False):
        line = line.replace(placeholder, record.stem)
    program, *arguments = shlex.split(line)
    status, printed = command(*arguments)
    assert (program, status) == ("threshold-nb", 0), printed
    for report in re.findall(r"(?m)^.*report\.html$", printed):
        printed += html.unescape(re.sub(r"<[^>]+>", "", Path(report).read_text("utf-8")))
    return " ".join(printed.split())


@pytest.mark.slow
def test_the_readme_quotes_the_demos_answer(no_kernel):
    (quote,) = re.findall(r"(?m)(?:^> .*\n)+", (ROOT / "README.md").read_text("utf-8"))
    assert unquoted(quote) in run_as_printed("threshold-nb demo")


@pytest.mark.slow
def test_the_tutorial_runs_as_printed_and_gives_the_answers_quoted(public_data, no_kernel):
    for name in ("poplar.csv", "oak.csv"):
        shutil.copy(public_data / name, name)
    page = (ROOT / "docs/tutorial.md").read_text("utf-8")
    # What the reader is told to do with each block of TOML: the file, and whether to add to it.
    edits = [("plan.toml", "w"), ("plan.toml", "a"), ("locked.toml", "a")]
    outputs = []
    steps = re.findall(r"(?m)^```(\w+)\n((?s:.*?))```|((?:^> .*\n)+)", page)
    for language, code, quote in steps:
        if language == "toml":
            name, mode = edits.pop(0)
            with Path(name).open(mode, encoding="utf-8") as plan:
                plan.write(code)
        elif language == "sh":
            outputs.append(" ".join(map(run_as_printed, code.splitlines())))
        else:
            assert unquoted(quote) in outputs[-1]
    assert edits == []
    assert set(re.findall(r"p\s=\s(0\.\d+)", page)) <= set(re.findall(r"0\.\d+", " ".join(outputs)))
    assert "that very record" in outputs[-1]
