"""The demo's files."""

from pathlib import Path

from threshold_nb.errors import InputError
from threshold_nb.simulation.demo import TRUE_THRESHOLD, demo_trial

_PLAN = f"""\
# A simulated trial: no subject is real. The drug does nothing up to a marker of {TRUE_THRESHOLD:g},
# and helps more and more above that. The cut at which two sides differ most lies higher.
format = 1

[study]
protocol = "DEMO-001 (simulated)"
title = "A simulated trial: for whom does the drug prolong survival?"
population = "All randomised subjects (simulated)"

[data]
path = "trial.csv"
labels = {{ months = "overall survival", age = "Age", sex = "Sex", ecog = "ECOG" }}

[[analysis]]
method = "cut-point"
time = "months"
unit = "months"
event = "death"
event_is = "bad"
arm = "arm"
control = "Placebo"
biomarker = "marker"
horizon = 30
margin = 2
cuts = [5, 10, 20]
covariates = ["age", "ecog"]
categorical = ["ecog"]
strata = ["region"]

[[analysis]]
method = "survival-summary"
prespecified = true
time = "months"
unit = "months"
event = "death"
event_is = "bad"
arm = "arm"
control = "Placebo"
strata = ["region"]
times = [12, 24]
subgroups = ["age", "sex", "ecog", "region"]
baseline = ["age", "sex", "ecog", "region", "marker"]
"""


def write_demo(folder: Path) -> Path:
    """Write the trial and its plan, and give the plan's path. A changed file is refused."""
    files = {"trial.csv": demo_trial().to_csv(index=False, lineterminator="\n"), "plan.toml": _PLAN}
    try:
        for name, text in files.items():
            if (folder / name).exists() and (folder / name).read_bytes() != text.encode():
                raise InputError(
                    f'"{folder / name}" exists, and is not the demo\'s own. Give the demo '
                    "another folder."
                )
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (folder / name).write_bytes(text.encode())
    except OSError as error:
        raise InputError(
            f'"{folder}" cannot be written: {error.strerror}. Choose another folder.'
        ) from None
    return folder / "plan.toml"
