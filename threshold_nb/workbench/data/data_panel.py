"""Choose the data, shape them, and see what they hold."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from threshold_nb.data.columns.origin import Step
from threshold_nb.data.keys import SHARED
from threshold_nb.displays.display import Prose
from threshold_nb.errors import InputError
from threshold_nb.plan.drafting import drafted, join_for
from threshold_nb.plan.paths import absolute, here
from threshold_nb.records.locking import is_to_be_named
from threshold_nb.workbench.data import uploads
from threshold_nb.workbench.data.file_form import FileForm
from threshold_nb.workbench.data.files import files_here
from threshold_nb.workbench.data.summary import summaries
from threshold_nb.workbench.inputs.controls import Check, Pick, Text
from threshold_nb.workbench.parts import (
    Fold,
    Plain,
    Status,
    button,
    column,
    named,
    refill,
    row,
    show,
    words,
)
from threshold_nb.workbench.shelf import Shelf
from threshold_nb.workbench.state.drafts import (
    NAME,
    Keys,
    draft_for,
    file_draft,
    files_of,
    stack_on,
    unstack,
)
from threshold_nb.workbench.state.source import Source
from threshold_nb.workbench.state.work import Work
from threshold_nb.workbench.wording import in_words


class _Upload(Plain, widgets.FileUpload): ...  # type: ignore[misc]


class DataPanel:
    """The Data page, which is of the data of the current analysis."""

    def __init__(self, work: Work, changed: Callable[[], None]) -> None:
        self._work = work
        self._changed = changed
        self.forms: dict[int, tuple[FileForm, Any]] = {}  # by their drafts: each with its box
        self._summarised: object = None
        self.status = Status("data-status")
        self._files = column()
        self.summary = Shelf("preview")
        self.file = Pick("Data file", "path", self._open, free=True, blank="Choose, or type a path")
        self.alone = Check(
            "Only for this analysis",
            "alone",
            lambda _: None,
            help="A file that you choose next is not given to the others.",
        )
        self.joiner = Pick("Join another file", "join", self._join, free=True, blank="Such as ADSL")
        self.stacker = Pick(
            "Add another trial",
            "stack",
            self._stack,
            free=True,
            blank="A file with the same columns",
            help="Its rows go under these, and subjects are then compared only within a trial.",
        )
        self.search = Text("Find a column", "column-search", lambda _: self.refresh())
        upload = self._uploader("Upload", "upload", self._open)
        self._joining = column(
            self.joiner, row(self._uploader("Upload one to join", "upload-join", self._join))
        )
        afresh = button("Start afresh", "afresh", self._start_afresh)
        afresh.tooltip = "Clear this file's shaping, and the settings whose columns it lacks"
        self._tools = row(
            button("Suggest settings", "suggest", self._suggest),
            button("Read again", "read", partial(self._reshaped, again=True)),
            afresh,
        )
        first = row(
            upload, button("Use the demo trial", "demo", lambda: self._open(None, demo=True))
        )
        left = column(
            self.file,
            self.alone,
            first,
            words(uploads.limit_note()),
            self._tools,
            self._files,
            self._joining,
            self.stacker,
        )
        right = column(self.status.widget, self.search, self.summary)
        self.widget = named(row(named(left, "left"), named(right, "right")), "split")

    def refresh(self) -> None:
        """Show a form for each file, and the summary of the table that they make."""
        source = self._work.entry.source
        draft = source.draft
        loaded = source.loaded
        path = source.draft.get("path")
        for control in (self.file, self.joiner, self.stacker):
            control.offer(files_here())
            control.set(_shown(path) if control is self.file else None)
        show(self.alone, len(self._work.entries_on(source)) > 1)
        show(self._joining, path)
        for widget in (self._tools, self.stacker):
            show(widget, source.paths)
        show(self.search, loaded)
        trials = draft.get("stack", [])
        # By a file's draft: that of the file to which it is joined, or else its own.
        owners = {
            id(file): main for main in (draft, *trials) for file in (main, *main.get("join", ()))
        }
        drafts = [*files_of(draft), *([draft] if trials else [])]
        if id(draft) in self.forms and self.forms[id(draft)][0].is_a_stack != bool(trials):
            del self.forms[id(draft)]
        self.forms = {
            id(file): self.forms.get(id(file)) or self._form(file, owners[id(file)], draft)
            for file in drafts
        }
        for file in drafts:
            shared = draft if owners[id(file)] is draft else draft | owners[id(file)]
            self.forms[id(file)][0].refresh(shared, loaded if file is draft else None)
        if drafts == [draft]:  # with joins, only the message says which file it is of
            self.forms[id(draft)][0].form.point_out(source.problem)
        refill(self._files, [box for _, box in self.forms.values()])
        if source.problem:
            self.status.say(in_words(source.problem.message), "note" if source.awaited else "error")
        elif loaded:
            self.status.say(f"{len(loaded.frame):,} rows and {loaded.frame.shape[1]:,} columns.")
        else:
            self.status.say("Choose a data file, upload one, or use the demo trial.")
        wanted = (loaded, self.search.value)
        if wanted != self._summarised:
            self._summarised = wanted
            self._summarise()

    def _summarise(self) -> None:
        loaded = self._work.entry.source.loaded
        if loaded is None:
            self.summary.hold([])
            return
        origin = loaded.dataset.origin
        paragraphs = [("Shaped.", str(Step(**step))) for step in origin.steps]
        paragraphs.append(("Assumed.", " ".join(origin.assumed)))
        cautions = [*map(in_words, origin.warnings)]
        notes = Prose([(lead, text) for lead, text in paragraphs if text], cautions)
        columns, rows = summaries(loaded, self.search.value or "")
        self.summary.hold([notes, columns, rows] if notes.paragraphs else [columns, rows])

    def _form(self, draft: Keys, main: Keys, whole: Keys) -> tuple[FileForm, Any]:
        """A file's form, and its box. `main` is the file to which it is joined, or else itself."""
        if draft is whole:
            form = FileForm(draft, self._reshaped, True, self._work.rename)
            if form.is_a_stack:
                return form, column(words("All the trials together", "label"), form.widget)
            return form, form.widget
        if draft is main:
            return self._trial_form(draft, whole)

        def remove() -> None:
            self._work.history.action = f"removing {name}"
            main["join"] = [joined for joined in main["join"] if joined is not draft]
            self._reshaped()

        def choose(path: str | None) -> None:
            other = draft_for(path.strip('"'), draft) if path else dict(draft)
            main["join"] = [other if joined is draft else joined for joined in main["join"]]
            self._reshaped()

        form = FileForm(draft, self._reshaped, False, partial(self._work.rename, file=draft))
        name = Path(draft["path"]).name
        file = Pick(
            "Joined file", "joined-path", choose, options=files_here(), free=True, blank="Choose…"
        )
        file.set(_shown(draft["path"]))
        remover = named(button(f"Remove {name}", "remove-join", remove), "quiet")
        title = words(f"Joined: {name}", "label")
        return form, named(column(title, file, form.widget, remover), "card", "joined")

    def _trial_form(self, draft: Keys, whole: Keys) -> tuple[FileForm, Any]:
        def remove() -> None:
            self._work.history.action = f"removing {draft.get(NAME) or 'a trial'}"
            unstack(whole, draft)
            self._reshaped()

        def rename(name: str | None) -> None:
            draft[NAME] = name
            self._reshaped()

        def choose(path: str | None) -> None:
            other = draft_for(path.strip('"'), draft) if path else dict(draft)
            whole["stack"] = [other if trial is draft else trial for trial in whole["stack"]]
            self._reshaped()

        def join(path: str | None) -> None:
            joiner.set(None)
            alone = Source({key: whole[key] for key in SHARED if key in whole} | draft)
            alone.read()
            self._join(path, alone, draft)

        form = FileForm(draft, self._reshaped, False, partial(self._work.rename, file=draft))
        name = Text("Name of the trial", "trial-name", rename)
        name.set(draft.get(NAME))
        offered: Keys = {"options": files_here(), "free": True}
        file = Pick("Its file", "trial-path", choose, blank="Choose…", **offered)
        file.set(_shown(draft["path"]))
        joiner = Pick("Join a file to it", "trial-join", join, blank="Such as ADSL", **offered)
        remover = named(button("Remove this trial", "remove-trial", remove), "quiet")
        shaping = Fold("How it is read and shaped", form.widget, joiner)
        return form, named(column(name, file, shaping.widget, remover), "card", "joined")

    def _stack(self, path: str | None) -> None:
        if path:
            self._work.history.action = f"adding {Path(path).name}"
            stack_on(self._work.entry.source.draft, path.strip('"'))
        self._reshaped()

    def _reshaped(self, again: bool = False) -> None:
        self._work.reshape(again)
        self._changed()

    def _start_afresh(self) -> None:
        self._work.start_afresh()
        self._changed()

    def _open(self, path: str | None, demo: bool = False) -> None:
        current = self._work.entry.source.draft.get("path")
        if demo or (path and absolute(path.strip('"')) != current):
            self._work.open(path and path.strip('"'), for_all=not self.alone.value)
        self._changed()
        entry = self._work.entry
        is_there = entry.source.paths and Path(entry.source.paths[0]).is_file()
        if current and is_there and not (entry.is_untouched or entry.is_locked):
            problem = in_words(
                entry.problem.message if entry.problem else "", entry.kind.model_fields
            )
            self.status.say(
                f"The shaping and the settings are kept for {entry.source.name}. If it is of "
                f"another study, press “Start afresh”. {problem}",
                "warning" if problem else "note",
            )

    def _uploader(self, text: str, name: str, take: Callable[[str], None]) -> Any:
        def received(_: object) -> None:
            with self.status.catching():
                for file in upload.value:
                    path = uploads.keep(file["name"], bytes(file["content"]))
                    upload.value = ()  # it frees the bytes, and the same file can come again
                    take(path.as_posix())

        upload = named(_Upload(description=text, tooltip=uploads.limit_note()), name, "button")
        upload.observe(received, "value")
        return upload

    def _join(
        self, path: str | None, source: Source | None = None, draft: Keys | None = None
    ) -> None:
        """Join a file to the main one; or to a stacked one, given its `draft` and `source`."""
        source = source or self._work.entry.source
        draft = draft or source.draft
        if path:
            keys: Keys = {"path": absolute(path.strip('"'))}
            with suppress(InputError):  # reading it will say what is wrong
                loaded = source.usable()
                assert loaded.source
                draft["id"], keys = join_for(loaded.source, loaded.dataset, Path(keys["path"]))
            draft.setdefault("join", []).append(file_draft(keys))
        self._reshaped()

    def _suggest(self) -> None:
        """What `threshold-nb init` would write."""
        source = self._work.entry.source
        with self.status.catching():
            keys = source.usable().source
            if keys is None:
                return
            draft = drafted(keys)
            suggested = draft.source
            if suggested == keys:
                open_choices = " ".join([*map(in_words, draft.choices[:1]), *draft.unlisted])
                self.status.say(open_choices or "There is nothing to suggest for this file.")
                return
            before = keys.to_dict()
            after = suggested.to_dict()
            new = {key: value for key, value in after.items() if before.get(key) != value}
            self._work.history.action = "the suggested settings"
            source.draft.update(file_draft(new))
            self._reshaped()


def _shown(path: str | None) -> str | None:
    return here(path) if path and not is_to_be_named(path) else None
