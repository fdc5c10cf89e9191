"""Typst keeps a cache for the whole process, which a batch of reports must not fill."""

import subprocess
import sys

import pytest

SCRIPT = """
import resource
from threshold_nb.report.typesetting import typeset

for number in range(8):
    typeset(f"#set page(height: auto)\\n#for k in range(3000) [{number} #k ]", [], [])
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def test_memory_does_not_grow_with_the_number_of_documents():
    pytest.importorskip("resource")  # Windows lacks it
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, check=True)
    peaks = [*map(int, done.stdout.split())]
    assert peaks[-1] < 1.1 * peaks[1]  # a third more if the cache is kept
