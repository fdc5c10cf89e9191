"""How quickly the workbench answers, timed in the browser from the input to the page.

It needs the test extra, and Chromium.
"""

import re
import shutil
import statistics
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from playwright.sync_api import expect, sync_playwright

import threshold_nb as tnb
from benchmarks import trials, wide_file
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


def timed(lab: Lab, event: str, selector: str, text: str, act: Callable[[], object]) -> float:
    lab.page.evaluate(_WATCH, [event, selector, text])
    act()
    return lab.page.evaluate("window.taken")


def of_a_trial(lab: Lab) -> dict[str, list[float]]:
    lab.open_with("hinge.csv")
    lab.choose("Add an analysis", re.compile("Cox"))
    lab.choose("Biomarker", "w")
    expect(lab.find("fit-status")).to_have_text("Done.")
    fits, moves = [], []
    for shape in ("Step", "Hinge") * 3:
        lab.field("Shape").click()
        option = lab.find("options").get_by_role("option", name=shape)
        fits.append(timed(lab, "click", ".tnb-answer", "first estimates", option.click))
        expect(lab.find("fit-status")).to_have_text("Done.")
    lab.press("Explore")
    width = lab.find("slider").evaluate("slider => slider.offsetWidth")
    for place in np.linspace(0.2 * width, 0.8 * width, 20).tolist():
        slide = partial(lab.find("slider").click, position={"x": place, "y": 12})
        moves.append(timed(lab, "pointerdown", ".tnb-sides", "Hazard ratio", slide))
        time.sleep(0.4)  # the slider ignores a click while its handle glides
    return {"A slider move redraws": moves, "First estimates after a change": fits}


def of_a_wide_file(lab: Lab) -> dict[str, list[float]]:
    lab.open_with("wide.csv")
    lab.choose("Control arm", "Placebo")
    searches, picks, box = [], [], lab.field("Biomarker")
    for name in (f"GENE{k}" for k in range(12340, 12346)):
        found = ".tnb-key-biomarker .tnb-options"
        searches.append(timed(lab, "input", found, name, partial(box.fill, name)))
        picks.append(timed(lab, "keydown", ".tnb-analyses", name, partial(box.press, "Enter")))
        expect(lab.find("fit-status")).to_have_text("Done.")
    return {"A search of 20,000 columns": searches, "The form takes in one of them": picks}


def of_reloading(lab: Lab) -> None:
    """From the notebook's opening until the first click has been answered, with five analyses."""

    def until_answered(begin: Callable[[], object]) -> float:
        start = time.perf_counter()
        begin()
        lab.press("Code")
        expect(lab.find("toml")).to_contain_text("survival-summary")
        return time.perf_counter() - start

    first = until_answered(lambda: lab.open_with("five.toml"))
    later, counts = [], []
    lab.page.on("console", lambda said: said.type == "error" and lab.errors.append(said.text))
    for _ in range(5):
        lab.press("Analyses")
        for number in range(5):
            lab.find("analyses").locator("button").nth(number).click()
        lab.wait_for_the_kernel()
        counts.append(lab.live_widgets())
        later.append(until_answered(lab.reload))
    trials.print_header(
        "First opening", "After a reload: median", "Longest", "Ratio", "Live widgets", "Errors"
    )
    cells = (f"{each:.1f} s" for each in (first, statistics.median(later), max(later)))
    trials.print_row(
        *cells, f"{max(later) / first:.1f}", ", ".join(map(str, counts)), len(lab.errors)
    )


def main() -> None:
    found = {}
    with TemporaryDirectory() as name, sync_playwright() as playwright:
        data = trials.simulate(np.random.default_rng(1), 1000, trials.hinge(0.6, -0.4, 0.5))
        data.to_csv(Path(name, "hinge.csv"), index=False)
        wide_file.files(Path(name))
        summary = tnb.SurvivalSummary(time="time", event="event", arm="arm")
        five = [summary.replace(title=f"Analysis {number}") for number in range(5)]
        tnb.Plan(analyses=five, data=Path(name, "hinge.csv")).save(Path(name, "five.toml"))
        with served(Path(name)) as address:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            of_reloading(lab := Lab(browser, address))
            lab.close()
            for measure in (of_a_trial, of_a_wide_file):
                found |= measure(lab := Lab(browser, address))
                lab.close()
    trials.print_header("Action", "Median", "Longest", "Target")
    for (action, times), target in zip(found.items(), (200, 1000, 100, 1000), strict=True):
        cells = (f"{value:,.0f} ms" for value in (statistics.median(times), max(times), target))
        trials.print_row(action, *cells)


if __name__ == "__main__":
    main()
