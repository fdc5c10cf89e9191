import numpy as np
import pytest
from matplotlib.figure import Figure

from threshold_nb.displays.figure import WIDTH
from threshold_nb.displays.plots.survival import Steps, draw_survival


@pytest.mark.parametrize("panels", [1, 2])
def test_each_row_at_risk_sits_under_the_axis_with_its_own_label_and_colour(panels):
    names = [
        f"{level} expression, by the central laboratory's second assay"
        for level in ("medium", "high", "low")
    ]
    time, ticks, ones = np.array([0.0, 9]), np.array([0.0, 3, 6, 9]), np.ones(2)
    curves = [
        Steps(
            name, k, time, ones / (k + 1), ones, ones, time[:0], range(10 * k, 10 * k + 4), np.nan
        )
        for k, name in enumerate(names)
    ]
    canvas = Figure((WIDTH, 4), layout="constrained")
    draw_survival(canvas, [("", curves)] * panels, ticks, "Time", "survival", [])
    canvas.draw_without_rendering()
    plot, table = canvas.axes[0], canvas.axes[panels]
    steps = [line for line in plot.lines if line.get_drawstyle() == "steps-post"]
    for k, (name, line) in enumerate(zip(names, steps, strict=True)):
        label, *counts = (text for text in table.texts if text.get_color() == line.get_color())
        assert " ".join(label.get_text().split()) == name
        assert [text.get_text() for text in counts] == [str(10 * k + j) for j in range(4)]
        centres = [sum(text.get_window_extent().intervalx) / 2 for text in counts]
        assert centres == pytest.approx(
            plot.transData.transform([(t, 0) for t in ticks])[:, 0], abs=1
        )
        assert label.get_window_extent().x1 <= canvas.bbox.x1 / panels + 20
