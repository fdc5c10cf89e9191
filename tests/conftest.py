import gc
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings
from playwright.sync_api import sync_playwright

import threshold_nb as tnb

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


# The longest files come first, so that the two workers finish together.
LONGEST = "test_in_jupyterlab test_contract test_as_the_command_line test_batches test_examples"


def pytest_collection_modifyitems(items):
    places = {name: place for place, name in enumerate(LONGEST.split())}
    items.sort(key=lambda item: places.get(item.path.stem, len(places)))
    for item in items:
        if {"browser", "cluster", "server"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    gc.freeze()  # or every full collection would go through all that has been imported


@pytest.fixture(scope="session")
def public_data():
    beside = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.getenv("THRESHOLD_NB_TEST_DATA", beside))
    if not (folder / "prostate.csv").exists():
        pytest.skip(f"the public data are not in {folder}; set THRESHOLD_NB_TEST_DATA")
    return folder


@pytest.fixture(scope="session")
def prostate(public_data):
    return tnb.read(public_data / "prostate.csv")


@pytest.fixture(scope="session")
def chromium():
    """The browser's path."""
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if found is None:
        pytest.skip("Chromium is not installed")
    return found


@pytest.fixture(scope="module")
def browser(chromium):
    with sync_playwright() as playwright:
        # With no graphics card, to imitate one is slower than to do without.
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
