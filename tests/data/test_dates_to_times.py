"""From a table of dates to a time and an event, and the slips that are easily made on the way."""

from pathlib import Path

import pytest

import threshold_nb as tnb
from tests.command import command
from tests.data.files import raised, refused, refusing

TABLE = """id,start,progressed,died,seen
a,2020-01-01,2020-01-11,2020-01-31,2020-01-21
b,2020-01-01,,2020-01-16,2020-01-06
c,2020-01-01,2020-01-03,,2020-01-09
d,2020-01-01,,,2020-01-08
e,2020-01-01,,2020-02-01,2020-02-01
"""
DIED = {"column": "died", "groups": {"no": ""}, "otherwise": "yes"}


def read(*to, **keys):
    Path("dates.csv").write_text(TABLE)
    return tnb.read("dates.csv", derive={"t": {"from": "start", "to": to, **keys}, "dead": DIED})


def test_the_earliest_event_ends_the_time_and_last_contact_only_censors():
    data = read("died", "progressed", "seen", earliest=True)
    assert (data["t"].tolist(), data.attrs["column_doubts"]) == ([10, 15, 2, 7, 31], {})


@pytest.mark.parametrize(
    ("to", "sign", "mended"),
    [
        (("seen", "died"), 'In 2 rows, "t" is taken from "seen", although', [30, 15, 8, 7, 31]),
        (("died", "progressed", "seen"), 'In 1 row, "progressed" is before', [10, 15, 2, 7, 31]),
    ],
)
def test_an_order_that_is_probably_a_slip_is_refused_where_the_time_is_used(to, sign, mended):
    summary = tnb.SurvivalSummary(time="t", event="dead")
    assert raised(summary, read("died", "seen")) == []
    (doubt,) = (each for each in refusing(summary.fit, read(*to)) if each.remedies)
    assert doubt.code == "order-of-columns:t"
    assert doubt.sign.startswith(sign)
    assert tnb.read("dates.csv", **doubt.remedies[0].data)["t"].tolist() == mended
    assert raised(summary.replace(time="other"), read(*to).assign(other=range(1, 6))) == []


def test_the_unit_goes_with_the_time_and_no_date_goes_into_the_report():
    data, summary = read("died", "seen", unit="weeks"), tnb.SurvivalSummary(time="t", event="dead")
    result = summary.fit(data)
    assert "Time (weeks)" in result.figures["survival"].svg
    assert "2020" not in repr(result.show("rows")) + repr(data.attrs["steps"])
    assert 'derive says "weeks"' in refused(summary.replace(unit="days").fit, data)


def test_a_column_of_dates_as_the_event_leads_to_derive():
    with pytest.raises(tnb.InputError, match=r"holds dates.*under derive"):
        tnb.SurvivalSummary(time="t", event="died").fit(read("died", "seen"))


def test_init_shows_how_to_derive_them():
    read("seen")
    assert command("init", "dates.csv", "-o", "plan.toml")[0] == 0
    plan = Path("plan.toml").read_text()
    assert '"start", "progressed", "died" and "seen"' in plan
    assert "# [data.derive]" in plan
