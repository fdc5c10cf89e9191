"""A real scheduler and two workers, on the loopback address."""

import os
import socket
from pathlib import Path

import pandas as pd
import pytest
from distributed import Client, LocalCluster

import threshold_nb as tnb
from tests.command import command
from tests.methods import ANALYSES
from tests.plans import PLAN, own_template, write_study
from threshold_nb.engine import workers


@pytest.fixture(scope="module")
def cluster():
    local = {
        "host": "127.0.0.1",
        "scheduler_port": 0,
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **local) as started:
        yield started


def tasks_run(cluster):
    return cluster.scheduler.n_tasks


@pytest.mark.parametrize(
    "method", [key for key, each in ANALYSES.items() if "resamples" in each.to_dict()]
)
def test_resampling_gives_the_local_numbers(cluster, method):
    analysis, trial, before = ANALYSES[method], tnb.demo_trial(), tasks_run(cluster)
    assert (
        analysis.fit(trial, scheduler=cluster.scheduler_address).to_dict()
        == analysis.fit(trial).to_dict()
    )
    assert tasks_run(cluster) > before


def test_an_active_client_is_used_and_a_killed_worker_changes_nothing(cluster):
    analysis, trial = ANALYSES["cox-threshold"].replace(resamples=600), tnb.demo_trial()
    local, killed = analysis.fit(trial).to_dict(), []
    with Client(cluster) as client:
        victim = next(iter(client.run(os.getpid).values()))

        def progress(done, total):
            if not killed and total / 5 < done < total / 2:
                os.kill(victim, 9)
                killed.append(done)

        assert analysis.fit(trial, progress=progress).to_dict() == local
    assert killed


def test_a_batch_and_a_power_study_need_no_shared_disk(cluster, monkeypatch):
    address, template = cluster.scheduler_address, Path(own_template("'Mine'")).absolute()
    analysis = ANALYSES["cox-threshold"].replace(template=str(template))
    tnb.demo_trial().to_csv("trial.csv", index=False)
    plan = tnb.Plan(analyses=analysis, data="trial.csv", for_each={"shape": ["step"]})
    local, submit = tnb.render(plan, out="local", screen=True).index, workers.Cluster.submit

    def once_the_files_are_gone(self, function, *arguments):
        if function is not bytes:
            template.unlink()
            Path("trial.csv").unlink()
        return submit(self, function, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(workers.Cluster, "submit", once_the_files_are_gone)
        remote = tnb.render(plan, out="out", formats="html", scheduler=address).index
    pd.testing.assert_frame_equal(remote.drop(columns="file"), local.drop(columns="file"))
    assert "Mine" in Path("out/step/report.html").read_text()
    here, there = (
        tnb.power("binary-threshold", 150, trials=6, **how)
        for how in ({"jobs": 1}, {"scheduler": address})
    )
    pd.testing.assert_frame_equal(here.table, there.table, check_exact=True)


def test_a_report_resamples_on_the_cluster(cluster):
    before = tasks_run(cluster)
    plan = write_study(plan=f'{PLAN}template = "{own_template()}"')
    assert command("report", plan, "-o", "out", "--scheduler", cluster.scheduler_address)[0] == 0
    assert tasks_run(cluster) > before


def test_an_unreachable_scheduler_is_a_clear_error():
    with socket.socket() as unused:  # ours, and not listening
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        status, said = command("fit", write_study(), "--scheduler", address)
    assert status == 2
    assert f"No Dask scheduler answered at {address} within 5 seconds" in said
