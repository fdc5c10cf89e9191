"""The workbench's controls, worked from Python."""


def page(workbench, name="Analyses"):
    workbench._turn_to(name)
    return workbench._panel(name)


def control(workbench, key):
    return page(workbench).settings.form.controls[key]


def choose(workbench, **keys):
    for key, shown in keys.items():
        control(workbench, key).edit(*([shown] if isinstance(shown, str) else shown))


def add(workbench, name):
    adder = page(workbench).adder
    adder.edit(next(label for label in adder.options if name in label))


def fitted(workbench):
    workbench._work.entry.fitting.job.result()
    return workbench.result


def states(workbench):
    return [cells[-1] for cells in page(workbench).list.items]


def file_form(workbench, number=0):
    return list(page(workbench, "Data").forms.values())[number][0]


def widgets_in(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from widgets_in(child)


def labelled(widget, label):
    return next(each for each in widgets_in(widget) if getattr(each, "label", "") == label)


def press(widget, text):
    next(each for each in widgets_in(widget) if getattr(each, "description", "") == text).click()


def is_shown(widget):
    return "tnb-hidden" not in widget._dom_classes


def output(workbench, **keys):
    for key, shown in keys.items():
        box = page(workbench, "Study").forms["Output"].controls[key]
        box.edit(*([shown] if isinstance(shown, str) else shown))


def built(workbench, button="Build report"):
    """What the strip says when it has done."""
    press(workbench, button)
    if workbench._building.job:
        workbench._building.job.result()
    return workbench._building.status.text
