"""A user's own cells and house style in a report, and displays saved alone."""

import re
from pathlib import Path

import docx
import pytest
from PIL import Image

import threshold_nb as tnb
from tests.plans import own_template, pdf_text, squeezed_texts, word_text
from tests.trials import analysis, simulated
from threshold_nb.displays import formats

SUMMARY = tnb.SurvivalSummary(
    time="time", event="event", arm="arm", subgroups="site", strata="site"
)


def test_a_bad_house_style_is_refused(no_kernel):
    Path("logo.png").write_text("no picture")
    for style, words in (({"logo": "logo.png"}, "no PNG"), ({"templates": "."}, "none of our")):
        with pytest.raises(tnb.InputError, match=words):
            tnb.render(tnb.Plan(analyses=SUMMARY, style=style), simulated(), out="out")
    Path("blocks.html").write_text("\n{% macro show(block) %}{{ block.absent }}{% endmacro %}")
    with pytest.raises(tnb.Error, match=r"Line 2 of the template .*blocks\.html"):
        tnb.render(tnb.Plan(analyses=SUMMARY, style={"templates": "."}), simulated(), out="out")


def test_a_users_cells_appear_in_every_format_numbered_with_the_rest(browser):
    template = own_template(
        "## Results\n\n### Ours",
        'result.show("tests")',
        "## My checks\n\nSome **bold**, `code`, <b>tags</b> and a [link](https://example.org).\n\n"
        "1. first\n   - nested\n\n| left | right |\n|---|---|\n| a | b |",
        'trial.groupby("site")["x"].agg(["count", "mean"])',
        'trial[["v", "site"]].head(100).assign(mark=[f"row{k}." for k in range(100)])',
        'import matplotlib.pyplot as plt\nplt.plot([1, 2])\nplt.title("My own plot")',
        "figure, axes = plt.subplots(figsize=(12, 3))\naxes.plot([2, 1])\nfigure",
        'print("printed words")',
        'result.analysis.replace(where={"site": "west"}).fit(trial).tables["tests"]',
    )
    assert tnb.render(analysis(template=template), simulated(), out="out").warnings == []
    page, texts = squeezed_texts("out", browser)
    mean = formats.significant(simulated().query("site == 'west'")["x"].mean(), 6)
    wanted = [
        "2.2 My checks",
        "Some bold, code, <b>tags</b> and a link.",
        "nested",
        "Table 14.2.4 My checks",
        mean,
    ]
    wanted += [
        "row50.",
        "row99.",
        "Figure 14.2.2 My own plot",  # the first is the key figure of the findings
        "Figure 14.2.3 My checks",
        "printed words",
    ]
    wanted.append(f"Analysis set; site is west (N={(simulated()['site'] == 'west').sum()})")
    for text in texts:
        assert [each for each in wanted if each.replace(" ", "") not in text] == []
        assert not re.search(r"Figure14\.2\.4|Text\(|groupby", text)
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 2
    assert len(docx.Document("out/report.docx").inline_shapes) == 3


def test_each_display_can_be_saved_alone():
    result = SUMMARY.replace(control="=A").fit(simulated().replace({"arm": {0: "=A", 1: "B"}}))
    table, figure = result.tables["summary"], result.figures["survival"]
    for ending in ("docx", "html", "csv", "txt"):
        table.save(f"table.{ending}")
        text = (
            word_text("table.docx")
            if ending == "docx"
            else Path(f"table.{ending}").read_text("utf-8")
        )
        assert all(words in text for words in (table.title, "Hazard ratio", "* Censored"))
    assert ",'=A (N=100)" in Path("table.csv").read_text("utf-8")
    for ending in ("svg", "pdf", "png"):
        figure.save(f"figure.{ending}")
    assert "Number at risk" in pdf_text("figure.pdf")
    assert "Number at risk" in Path("figure.svg").read_text("utf-8")
    with Image.open("figure.png") as image:
        assert image.width == 1950
    with pytest.raises(tnb.InputError, match=r"\.svg, \.pdf, \.eps, \.png"):
        figure.save("figure.bmp")
