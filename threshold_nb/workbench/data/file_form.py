"""How one file is read and shaped, as controls."""

from collections.abc import Callable
from functools import partial
from typing import Any

from threshold_nb.data.keys import OF_ONE_TRIAL, SHARED, DataFile, DataFiles, as_tuple
from threshold_nb.data.readers.excel import sheet_names
from threshold_nb.workbench.data.labels import Labels
from threshold_nb.workbench.data.recipes import Recipes, Rename
from threshold_nb.workbench.inputs.controls import Pick, Text
from threshold_nb.workbench.inputs.filters import Filters
from threshold_nb.workbench.inputs.form import Form
from threshold_nb.workbench.parts import Fold, column, named, refill, show
from threshold_nb.workbench.state.drafts import Keys, file_keys
from threshold_nb.workbench.state.loaded import Loaded, Options
from threshold_nb.workbench.state.source import Source

_WORKBOOKS = (".xlsx", ".xlsm", ".xls")
_R_FILES = (".rda", ".rdata")
_OWN_CONTROLS = (
    "path",
    "sheet",
    "where",
    "spread",
    "keep",
    "derive",
    "join",
    "stack",
    "labels",
    "value_labels",
)
_READING = ("path", "sheet", "encoding", "separator", "decimal", "missing", "header", "transpose")


class FileForm:
    """The controls for one file, or for a stack as a whole. Only the main one has labels."""

    def __init__(
        self, draft: Keys, changed: Callable[[], None], is_main: bool, rename: Rename
    ) -> None:
        self._draft = draft
        self._changed = changed
        self._plain = Source()  # the file before any shaping, whose columns the controls offer
        self.is_a_stack = bool(draft.get("stack"))  # then each file is read by keys of its own
        apart = (*_OWN_CONTROLS, *(OF_ONE_TRIAL if self.is_a_stack else ()))
        self.form = Form(DataFiles if is_main else DataFile, draft, lambda _: changed(), apart)
        self.filters = Filters(draft, changed)
        self.recipes = Recipes(draft, changed, rename)
        self.sheet = Pick(
            "Sheet", "key-sheet", self._sheet_chosen, free=True, blank="The only table"
        )
        self.spread = {
            key: Pick(label, f"spread-{key}", partial(self._spread, key), blank="—")
            for key, label in (("names", "A column for each"), ("values", "Holding the values of"))
        }
        self.keep = Pick("Take only", "keep", self._kept, True, blank="All the columns")
        self._renames = column()
        self._names = dict[str, Text]()
        self._folds = {
            "where": Fold("Rows to take", self.filters.widget),
            "spread": Fold("Long to wide", *self.spread.values()),
            "keep": Fold("Columns to take", self.keep, self._renames),
            "derive": Fold("New and recoded columns", self.recipes.widget),
        }
        if self.is_a_stack:
            del self._folds["spread"]
        # They are of the joined files' columns too.
        self.labels = Labels(draft, changed) if is_main else None
        if self.labels:
            self._folds["labels"] = Fold("Labels for the report", self.labels.widget)
        self.form.elsewhere |= {"sheet": self.sheet, "where": self.filters.adder}
        self.widget = named(
            column(self.sheet, self.form.widget, *(fold.widget for fold in self._folds.values())),
            "file",
        )

    def refresh(self, main: Keys, shaped: Loaded | None) -> None:
        """Show the draft. `main` has the keys that a joined file shares, and `shaped` is the table
        that all the files make, if this is the main form.
        """
        draft = self._draft
        plain = self._plain_table(main, shaped)
        self.form.refresh(plain)
        self._list_sheets()
        self.filters.refresh(plain)
        self.recipes.refresh(shaped or plain, plain)
        for key, control in self.spread.items():
            control.offer(plain.columns() if plain else Options([]))
            control.set(draft.get("spread", {}).get(key))
        names = draft.get("spread", {}).get("names")
        if plain and names:
            made = [(label, str(value)) for label, value in plain.levels(names).values.items()]
            self.keep.offer(Options([*made, *plain.columns().values.items()]))
        elif plain:
            self.keep.offer(plain.columns())
        self.keep.set(draft.get("keep"))
        self._list_renames()
        if self.labels:
            self.labels.refresh(shaped)
        keys = {"labels" if key == "value_labels" else key for key in file_keys(draft)}
        for key, fold in self._folds.items():
            fold.mark("set" if key in keys else "")

    def _plain_table(self, main: Keys, shaped: Loaded | None) -> Loaded | None:
        if self.is_a_stack:
            kept = (*SHARED, "stack")
            self._plain.draft = {key: value for key, value in main.items() if key in kept}
            self._plain.read(again=self._plain.is_stale)
            return self._plain.loaded
        keys = file_keys({k: v for k, v in main.items() if k in SHARED} | self._draft)
        reading = {key: value for key, value in keys.items() if key in _READING}
        if keys.get("transpose"):
            reading["id"] = keys.get("id")
        if (
            main is self._draft
            and shaped
            and set(keys) <= {*_READING, "id", "labels", "value_labels"}
        ):
            return shaped
        if (
            main is not self._draft
            and not self._draft.get("sheet")
            and not str(keys["path"]).lower().endswith(_WORKBOOKS)
        ):
            reading.pop("sheet", None)
        self._plain.draft = reading
        self._plain.read(again=self._plain.is_stale)
        return self._plain.loaded

    def _list_sheets(self) -> None:
        path = self._draft.get("path", "")
        names = sheet_names(path) if path.lower().endswith(_WORKBOOKS) else []
        self.sheet.offer(Options((name, name) for name in names))
        self.sheet.set(self._draft.get("sheet"))
        show(self.sheet, names[1:] or self._draft.get("sheet") or path.lower().endswith(_R_FILES))

    def _sheet_chosen(self, name: str | None) -> None:
        self._draft["sheet"] = name
        self._changed()

    def _list_renames(self) -> None:
        names = as_tuple(self._draft.get("keep") or ())[:20]
        self._names = {
            name: self._names.get(name)
            or Text(f"Call {name}", "rename", partial(self._renamed, name), blank=name)
            for name in names
        }
        for name, control in self._names.items():
            control.set(self._draft.get("renamed", {}).get(name))
        refill(self._renames, list(self._names.values()))

    def _spread(self, key: str, name: str | None) -> None:
        spread = self._draft.get("spread", {}) | {key: name}
        self._draft["spread"] = {part: value for part, value in spread.items() if value}
        self._changed()

    def _kept(self, names: Any) -> None:
        self._draft["keep"] = names
        self._changed()

    def _renamed(self, name: str, new: str | None) -> None:
        self._draft.setdefault("renamed", {})[name] = new
        self._changed()
