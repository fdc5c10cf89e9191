"""What a workbench is opened on, and where its work is kept."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from threshold_nb.errors import InputError
from threshold_nb.plan.paths import absolute, here
from threshold_nb.plan.plan import Plan
from threshold_nb.workbench.state.keeping import digest_of, usual_place
from threshold_nb.workbench.state.loaded import Loaded


@dataclass(frozen=True)
class Opening:
    """The arguments of a `Workbench`, sorted out."""

    path: Path | None  # of a data file, a plan or a record
    plan: Plan | None
    mistake: str  # in the plan at that path
    name: str  # by which kept work knows what it was begun on
    place: Path | None  # of the kept work

    @classmethod
    def of(cls, data: object, given: Loaded | None, state: str | os.PathLike[str] | None) -> Self:
        """Load the plan, if `data` is the path of one. `given` is `data` if that is a DataFrame."""
        path = Path(data) if isinstance(data, str | os.PathLike) else None
        plan = data if isinstance(data, Plan) else None
        mistake = ""
        if path and path.suffix.lower() == ".toml":
            try:
                plan = Plan.load(path)
            except InputError as error:
                mistake = str(error)
        # An edited plan is a new start. A data file that has changed is only read again.
        name = given.expression if given else here(absolute(str(path))) if path else ""
        place = Path(state) if state else usual_place(name or digest_of(plan))
        return cls(path, plan, mistake, name, place.absolute() if place else None)
