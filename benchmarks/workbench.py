"""How quickly the workbench answers at n = 1,000, timed in the browser from the input to the page.

It needs the test extra, and Chromium.
"""

import shutil
import statistics
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from playwright.sync_api import expect, sync_playwright

from benchmarks import trials
from tests.workbench.lab import Lab, served

# From the next input event, until the frame after the element has changed to hold the text.
_WATCH = """([event, selector, text]) => {
    window.taken = new Promise(resolve => document.addEventListener(event, () => {
        const start = performance.now(), watcher = new MutationObserver(changes => {
            const target = document.querySelector(selector);
            if (changes.some(c => target?.contains(c.target))
                && target.textContent.includes(text)) {
                watcher.disconnect();
                requestAnimationFrame(() => resolve(performance.now() - start));
            }
        });
        watcher.observe(document.body, { childList: true, subtree: true });
    }, { once: true, capture: true }));
}"""


def measure(lab: Lab) -> dict[str, list[float]]:
    lab.find("method").get_by_text("Cox threshold").click()
    expect(lab.find("key-transform")).to_be_visible()
    lab.choose("key-biomarker", "w")
    lab.python("import threshold_nb.workbench.results_panel as panel; panel.warm_up().result()")
    fits, moves = [], []
    for _ in range(5):
        lab.page.evaluate(_WATCH, ["click", ".tnb-findings", "Coefficients"])
        lab.find("fit").click()
        fits.append(lab.page.evaluate("window.taken"))
        expect(lab.find("fit-status")).to_have_text("Done.")
    lab.open_tab("Explore")
    expect(lab.find("slider")).to_be_visible()
    width = lab.find("slider").evaluate("slider => slider.offsetWidth")
    for place in np.linspace(0.2 * width, 0.8 * width, 20).tolist():
        lab.page.evaluate(_WATCH, ["pointerdown", ".tnb-sides", "Hazard ratio"])
        lab.find("slider").click(position={"x": place, "y": 12})
        moves.append(lab.page.evaluate("window.taken"))
        time.sleep(0.4)  # the slider ignores a click while its handle glides
    return {"A slider move redraws": moves, "First estimates after Fit": fits}


def main() -> None:
    with TemporaryDirectory() as name, sync_playwright() as playwright:
        data = trials.simulate(np.random.default_rng(1), 1000, trials.hinge(0.6, -0.4, 0.5))
        data.to_csv(Path(name, "trial.csv"), index=False)
        with served(Path(name), "trial.csv") as address:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            lab = Lab(browser, address)
            lab.run_all()
            found = measure(lab)
    trials.print_header("Action", "Median", "Longest", "Target")
    for (action, times), target in zip(found.items(), (200, 1000), strict=True):
        cells = (f"{value:,.0f} ms" for value in (statistics.median(times), max(times), target))
        trials.print_row(action, *cells)


if __name__ == "__main__":
    main()
