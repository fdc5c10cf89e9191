"""One analysis's form, with its filters and its count of subjects."""

from collections.abc import Callable

from threshold_nb.data.roles import PLAIN_CODES, partner_of
from threshold_nb.data.subjects.arms import shown
from threshold_nb.data.subjects.ranked import holds_categories
from threshold_nb.displays.display import safe
from threshold_nb.workbench.data.labels import ValueLabels
from threshold_nb.workbench.inputs.controls import Pick
from threshold_nb.workbench.inputs.filters import Filters
from threshold_nb.workbench.inputs.form import Form
from threshold_nb.workbench.parts import button, column, named, show, words
from threshold_nb.workbench.state.drafts import (
    ENDPOINT,
    Keys,
    analysis_keys,
    endpoint_choices,
    endpoint_in,
    event_meant,
    set_aside,
)
from threshold_nb.workbench.state.entry import Entry
from threshold_nb.workbench.state.loaded import Options
from threshold_nb.workbench.wording import label_of


class SettingsPanel:
    """A form that is bound to one analysis, so that a late edit still goes to the right one."""

    def __init__(
        self,
        entry: Entry,
        changed: Callable[[], None],
        unlock: Callable[[], None],
        screened: Callable[[Entry], Keys | None],
        relabelled: Callable[[], None],
    ) -> None:
        """`screened` gives what a screen of the same data says of an analysis's biomarker."""
        self._entry = entry
        self._changed = changed
        self._screened = screened
        self.arm_names = ValueLabels("Call arm {}", relabelled)
        self.form = Form(
            entry.kind, entry.draft, self._edited, apart=("where", "derived_from", "from_screen")
        )
        self.filters = Filters(entry.draft, lambda: self._edited("where"))
        self.form.elsewhere["where"] = self.filters.adder
        self._count = words("", "count")
        kinds = [
            (label_of(kind.lead, self.form.fields[kind.lead]), kind.lead)
            for kind in endpoint_choices(entry.draft["method"])
        ]
        self.endpoint = Pick(
            "Kind of endpoint", "endpoint", self._endpoint_chosen, options=Options(kinds)
        )
        show(self.endpoint, kinds)
        main = [self.endpoint, *self.form.main.children, self.filters.widget, self._count]
        main.insert(main.index(self.form.controls["control"]) + 1, self.arm_names.widget)
        question = self.form.controls.get("event_is")
        if question in main:  # it follows the event's columns
            main.remove(question)
            main.insert(main.index(self.form.controls["arm"]), question)
        self.form.main.children = main
        self._origin = words()
        self._lock = named(
            column(self._origin, named(button("Unlock", "unlock", unlock), "quiet")), "card"
        )
        self.widget = named(column(self._lock, self.form.widget), "settings")

    def refresh(self) -> None:
        """Show the analysis's draft, with each refusal and warning beside its control."""
        entry = self._entry
        loaded = self._entry.source.loaded
        self._event_meant = event_meant(analysis_keys(entry.draft))
        self.endpoint.set(endpoint_in(entry.draft))
        self.form.refresh(loaded, self._hidden())
        self.filters.refresh(loaded)
        self._count.value = safe(entry.count)
        discovery = entry.draft.get("derived_from")
        show(self._lock, discovery)
        if discovery:
            cut = discovery["fixed"]["threshold"]
            day = discovery["locked_on"]
            text = f"The cut at {cut if isinstance(cut, str) else f'{cut:g}'} was locked on {day}."
            if entry.analysis is None:
                text += " Choose another trial under Data, and its columns here."
            self._origin.value = safe(text)
        self._offer_arm_names()
        needed = entry.needed()
        for key in (key for key, control in self.form.controls.items() if control.kind == "one"):
            control = self.form.controls[key]
            control.blank = control.blank and ("Choose…" if key in needed else "—")
        # What has buttons is told in full beside the result, as is each warning.
        refusal = entry.problem
        warnings = entry.warnings
        if refusal and entry.remedies:
            warnings = [refusal.message, *warnings]
            refusal = None
        if entry.is_doubted or entry.source.problem or (needed and entry.is_unfinished):
            refusal = None
        self.form.point_out(refusal, warnings, entry.doubts)
        question = self.form.controls.get("event_is")
        if question and not entry.draft.get("event_is"):
            question.blank = "Choose…"
            question.remark("Until you say, the findings cannot speak of benefit or harm.", "note")

    def _offer_arm_names(self) -> None:
        """Arms that are bare codes would reach the reader as "treatment 0" and "treatment 1"."""
        source = self._entry.source
        arm = self._entry.draft.get("arm")
        codes: list[str] = []
        if source.loaded and source.paths and arm and source.loaded.levels(arm).values:
            arms = source.loaded.dataset.column(arm)
            codes = arms.levels()[1]
            is_named = arm in source.draft.get("value_labels", {})
            if not is_named and all(shown(arms, code) == arms.shown(code) for code in codes):
                codes = []
        self.arm_names.refresh(source.draft, arm if codes else None, codes)

    def _hidden(self) -> set[str]:
        """The keys that have no bearing yet. One that has a value is shown, with its endpoint."""
        draft = self._entry.draft
        loaded = self._entry.source.loaded
        idle = {"event"} if draft.get("censor") else set()
        if draft.get("event") or not (loaded and loaded.roles.possible["censor"]):
            idle.add("censor")
        if loaded:
            if len(loaded.levels(draft.get("arm")).values) <= 2:
                idle.add("treatment")
            asked = self._keys_asked_for()
            for key in ("event", "response"):
                levels = {level.casefold() for level in loaded.levels(draft.get(key)).values}
                if levels <= PLAIN_CODES and f"{key}_value" not in asked:
                    idle.add(f"{key}_value")
            if len(loaded.levels(draft.get("event")).values) <= 2:
                idle.add("censored_value")
            marker = draft.get("biomarker")
            if not (
                loaded.levels(marker).values
                and holds_categories(loaded.dataset.column(str(marker)))
            ):
                idle.add("order")
            if draft.get("arm") or not draft.get("response"):
                idle.add("select")
            if "missing_response" not in asked:
                idle.add("missing_response")
        if "biomarker" not in self.form.controls:  # a screen's grades may be in any column
            idle.discard("order")
        return {key for key in idle if draft.get(key) in (None, "test")} | set_aside(draft)

    def _keys_asked_for(self) -> set[str]:
        """The keys that a remedy on offer would set."""
        entry = self._entry
        remedies = [
            *entry.remedies,
            *(remedy for doubt in entry.doubts for remedy in doubt.remedies),
        ]
        return {key for remedy in remedies for key in remedy.analysis}

    def _endpoint_chosen(self, lead: str) -> None:
        self._entry.draft[ENDPOINT] = lead
        self._edited(ENDPOINT)

    def _edited(self, key: str) -> None:
        entry = self._entry
        draft = self._entry.draft
        loaded = entry.source.loaded
        partner = None
        if key == "time" and draft[key] and loaded:
            partner = partner_of(draft[key], loaded.roles)
        if partner:
            key, name = partner
            if draft.get(key) != name:
                draft.update({key: name, "event_value": None, "censored_value": None})
        if key == "biomarker" and "from_screen" in draft:  # with no screen here, it is refused
            draft["from_screen"] = self._screened(entry) or draft["from_screen"]
        if key == "event" and draft.get("event"):
            draft.pop("censor", None)
        if key == "censor" and draft.get("censor"):
            draft.update(event=None, event_value=None, censored_value=None)
        if endpoint_choices(draft["method"]):
            draft.setdefault(ENDPOINT, self.endpoint.value)  # clearing a column does not change it
        meant = event_meant(analysis_keys(draft))
        pairs = zip(self._event_meant, meant, strict=True)
        if any(before and before != now for before, now in pairs):
            draft.pop("event_is", None)
        entry.is_untouched = False
        entry.check()
        self._changed()
