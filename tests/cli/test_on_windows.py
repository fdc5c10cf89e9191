"""What differs on Windows, as far as another system can show it."""

import os
from pathlib import Path

import psutil
import pytest

import threshold_nb as tnb
from tests.command import command
from threshold_nb.report import kernel_manager
from threshold_nb.workbench.pages.links import served_at


def test_init_writes_utf8_itself_with_paths_from_the_plans_folder():
    tnb.demo_trial().rename(columns={"marker": "größe"}).to_csv("größe.csv", index=False)
    Path("plans").mkdir()
    assert command("init", "größe.csv", "-o", "plans/plan.toml")[0] == 0
    assert 'path = "../größe.csv"' in (text := Path("plans/plan.toml").read_text("utf-8"))
    status, said = command("init", "größe.csv", "-o", "plans/plan.toml")
    assert (status, Path("plans/plan.toml").read_text("utf-8")) == (2, text)
    assert "exists" in said


def test_links_find_the_server_without_its_process_id_in_the_environment(monkeypatch):
    monkeypatch.setenv("JPY_PARENT_PID", "1852")  # a handle
    servers = [
        {"pid": pid, "root_dir": Path.cwd(), "base_url": address}
        for pid, address in ((os.getpid(), "/other/"), (psutil.Process().parents()[-1].pid, "/"))
    ]
    monkeypatch.setattr("jupyter_server.serverapp.list_running_servers", lambda: servers)
    assert served_at(Path("a b/report.html")) == "/files/a%20b/report.html"
    assert served_at(Path("../report.html")) == ""


@pytest.mark.slow
def test_a_report_runs_over_tcp_on_a_selector_loop(monkeypatch):
    import jupyter_core.utils

    asked, usual = [], jupyter_core.utils.ensure_event_loop

    def noted(prefer_selector_loop=False):
        asked.append(prefer_selector_loop)
        return usual(prefer_selector_loop)

    monkeypatch.setattr(jupyter_core.utils, "ensure_event_loop", noted)
    monkeypatch.setattr(kernel_manager, "_LONGEST_SOCKET_PATH", 0)
    summary = tnb.SurvivalSummary(time="months", event="death")
    assert tnb.render(summary, tnb.demo_trial(), out="out", formats="html").results[0]["n"] == 900
    assert asked[0]
