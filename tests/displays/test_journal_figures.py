"""A figure at a chosen size, in chosen colours, and in a journal's formats."""

import re
from pathlib import Path

import pytest
from PIL import Image

import threshold_nb as tnb


@pytest.fixture(scope="module")
def figures():
    keys = {"time": "months", "event": "death", "arm": "arm", "control": "Placebo"}
    return tnb.SurvivalSummary(**keys, subgroups="sex").fit(tnb.demo_trial()).figures


@pytest.mark.parametrize("name", ["survival", "forest"])
@pytest.mark.parametrize("ending", ["tiff", "png"])
def test_a_bitmap_has_the_size_asked_for(figures, name, ending):
    figures[name].save(f"figure.{ending}", width=3.5, height=3)
    with Image.open(f"figure.{ending}") as image:
        assert image.size == (1050, 900)
        assert image.info["dpi"] == pytest.approx((300, 300), abs=0.01)


def test_eps_has_that_size_and_no_transparency_to_warn_of(figures, caplog):
    figures["survival"].save("figure.eps", width=4, height=3)
    box = re.search(rb"%%BoundingBox: (.*)", Path("figure.eps").read_bytes())[1]
    left, bottom, right, top = map(int, box.split())
    assert (right - left, top - bottom, caplog.text) == (288, 216, "")


def test_one_side_alone_keeps_the_shape(figures):
    width, height = figures["survival"].to_matplotlib().get_size_inches()
    wider = figures["survival"].to_matplotlib(width=2 * width)
    assert wider.get_size_inches()[1] == pytest.approx(2 * height)


@pytest.mark.parametrize("colors", [["red", "navy"], {"Drug": "navy", "Placebo": "red"}])
def test_the_arms_take_the_colours_given(figures, colors):
    lines = figures["survival"].to_matplotlib(colors=colors).legends[0].get_lines()
    assert [line.get_color() for line in lines] == ["red", "navy"]


def test_curves_name_their_endpoint_and_carry_the_ratio(figures):
    axes = figures["survival"].to_matplotlib().axes[0]
    assert "time to death" in " ".join(axes.get_ylabel().split())
    assert " ".join(axes.texts[0].get_text().split()) == "Hazard ratio 0.83 (0.71, 0.96)"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"width": 1050}, "Give inches"),
        ({"colors": ["reddish"]}, "is no colour"),
        ({"colors": "red"}, "one for each arm"),
        ({"colors": {"drug": "red"}}, "arms are"),
    ],
)
def test_a_slip_is_named(figures, keys, message):
    with pytest.raises(tnb.InputError, match=message):
        figures["survival"].save("figure.png", **keys)


@pytest.mark.slow
def test_nothing_is_clipped_at_a_journals_column_width():
    keys = {"time": "months", "event": "death", "event_is": "bad", "arm": "arm"}
    result = tnb.CutPoint(**keys, control="Placebo", biomarker="marker").fit(tnb.demo_trial())
    for name in ("outcomes", "zone_outcomes", "profile", "gain"):
        inked = result.figures[name].to_matplotlib(width=3.5, height=3).get_tightbbox()
        assert -0.02 <= inked.x0 < inked.x1 <= 3.52, name
