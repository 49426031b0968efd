"""Threads, processes, progress and Ctrl-C."""

import json
import multiprocessing
import os
import pty
import signal
import subprocess
import sys
import threading
from pathlib import Path

import nbclient
import nbformat
import pytest

import cbtcsim

ENDLESS = {"duration": "90000 h", "output.signal_interval": "1 h"}
LONG_LINE = {"trackside.sites": 3000, "requirements.min_rssi": "-70 dBm"}


def interrupt(_):
    signal.raise_signal(signal.SIGINT)


@pytest.mark.parametrize(
    ("study", "scenario", "options"),
    [
        ("run", ENDLESS, {}),
        ("coverage", LONG_LINE, {"step": "1 m"}),
        ("brakes", {"cbtc.message_loss": 0.1}, {"precision": 0.001, "budget": "100 h"}),
        ("plan", {"duration": "90000 h", "fault": [{"node": "site1.*", "at": "80000 h"}]}, {}),
        ("sweep", ENDLESS, {"runs": 2}),
    ],
)
def test_ctrl_c_stops_each_study_and_the_next_one_works(study, scenario, options):
    def interrupt_soon(progress):
        if progress.elapsed_s > 0.15:
            interrupt(progress)

    with pytest.raises(KeyboardInterrupt):
        getattr(cbtcsim, study)(scenario, progress=interrupt_soon, **options)
    assert cbtcsim.run({"duration": "1 s"}).summary["partial"] is False
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_other_threads_run_while_a_study_does():
    """The study ends only if this thread gets to interrupt it, and then keeps what it has."""
    is_under_way, main = threading.Event(), threading.get_ident()

    def interrupt_main():
        is_under_way.wait()
        signal.pthread_kill(main, signal.SIGINT)

    threading.Thread(target=interrupt_main, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        cbtcsim.run(ENDLESS, out="out", progress=lambda progress: progress.share and is_under_way.set())
    summary = json.loads(Path("out/summary.json").read_text())
    assert summary["partial"] is True and summary["simulated_s"] > 0


def test_the_wait_for_a_study_does_not_hold_the_gil():
    call = cbtcsim._native.Call([], ["run", "--set=duration=90000 h"])
    canceller = threading.Timer(0.05, call.cancel)
    canceller.start()
    assert call.wait(30)


def test_progress_rises_to_the_end():
    seen = []
    cbtcsim.run({"duration": "10 h"}, tables=False, progress=seen.append)
    shares = [progress.share for progress in seen if progress.share is not None]
    assert shares == sorted(shares) and shares[0] < shares[-1] == 1


def sweep_of(seed):
    return cbtcsim.sweep({"duration": "5 s"}, runs=2, seed=seed)


def test_a_forked_process_can_run_studies_after_its_parent_has():
    here = sweep_of(2)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        there = pool.apply_async(sweep_of, [2]).get(timeout=60)
    assert there.table("runs").equals(here.table("runs"))


def on_a_terminal(words):
    """Interrupts a program once it has shown a percentage, and gives its status."""
    ours, theirs = pty.openpty()
    with subprocess.Popen(words, stdout=theirs, stderr=theirs, env={**os.environ, "TERM": "xterm"}) as program:
        os.close(theirs)
        shown = b""
        while b" %" not in shown:
            shown += os.read(ours, 1000)
        program.send_signal(signal.SIGINT)
        return program.wait()


def test_a_terminal_shows_progress_and_takes_ctrl_c(wheel_command):
    assert on_a_terminal([sys.executable, "-c", f"import cbtcsim; cbtcsim.run({ENDLESS})"]) == -signal.SIGINT
    assert on_a_terminal([wheel_command, "run", "--set=duration=90000 h"]) == 130


def test_a_notebook_shows_progress_and_then_the_page():
    source = "import cbtcsim\ncbtcsim._progress._QUIET_S = 0\ncbtcsim.run({'duration': '1 min'})"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    nbclient.execute(notebook)
    progress, page = notebook.cells[0].outputs
    assert progress.output_type == "display_data" and progress.data["text/html"] == ""
    assert "Handovers" in page.data["text/html"] and page.data["text/plain"].startswith("<cbtcsim.Result: Simulated")
