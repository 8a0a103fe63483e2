import os
import signal
import threading

import pytest
import stochnet

ENDLESS = {"method": "simulate", "runs": 10**12, "seed": 1}


@pytest.mark.parametrize(
    "call",
    [
        lambda m, tick: m.transient(1e3, progress=tick, **ENDLESS),
        lambda m, tick: m.simulate(1e11, every=1e10, progress=tick),
        lambda m, tick: m.sweep(
            {"n": [1, 2]}, "transient", times=9, progress=tick, **ENDLESS
        ),
        lambda _, tick: (
            stochnet.example("kanban").with_parameters(n=7).states(progress=tick)
        ),
    ],
)
def test_another_thread_runs_meanwhile_and_ctrl_c_stops_the_call(call):
    working = threading.Event()

    def press_ctrl_c():
        working.wait()
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=press_ctrl_c, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        call(stochnet.example("repair"), lambda *_: working.set())


def test_progress_is_drawn_and_wiped(capsys, monkeypatch):
    drawn = []

    def show(line, text, show=stochnet._progress._Line.show):
        show(line, text)
        drawn.append(text)
        if text:
            raise KeyboardInterrupt

    monkeypatch.setattr(stochnet._progress._Line, "show", show)
    with pytest.raises(KeyboardInterrupt):
        stochnet.example("repair").transient(9, progress=True, **ENDLESS)
    assert drawn[0].startswith("simulating [")
    assert capsys.readouterr().err == f"\r{drawn[0]}\r{' ' * len(drawn[0])}\r"
