import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings
from playwright.sync_api import sync_playwright

import threshold_nb as tnb

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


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
        yield playwright.chromium.launch(executable_path=chromium)
