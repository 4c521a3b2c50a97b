import signal
import subprocess
import sys

import psutil

from closeout.stack.supervisor import Program, Supervisor
from tests.support.server import eventually, is_alive

SUPERVISE_A_SLEEPER = """
import pathlib, sys, time
from closeout.stack.supervisor import Program, StopRequest, Supervisor
stop = StopRequest()
sleeper = Program(name="sleeper", command=["sleep", "300"])
with Supervisor([sleeper], pid_folder=pathlib.Path(sys.argv[1])) as supervisor:
    while not stop.received:
        supervisor.start_missing()
        time.sleep(0.01)
"""


def test_no_process_is_left_whichever_signal_ends_the_supervisor(tmp_path):
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGKILL):
        process = subprocess.Popen(
            [sys.executable, "-c", SUPERVISE_A_SLEEPER, tmp_path],
            # The tests themselves may be running under nohup.
            preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
        )
        eventually((tmp_path / "sleeper.pid").exists)
        family = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(number)
        assert process.wait() == (-number if number == signal.SIGKILL else 0)
        assert len(family) == 2
        eventually(lambda family=family: not any(map(is_alive, family)))


def test_a_child_that_ignores_the_request_to_stop_is_killed(tmp_path):
    script = 'trap "" TERM; touch "$0"; exec sleep 300'
    deaf = Program(name="deaf", command=["sh", "-c", script, tmp_path / "up"], stop_seconds=0.1)
    with Supervisor([deaf], pid_folder=tmp_path) as supervisor:
        supervisor.start_missing()
        eventually((tmp_path / "up").exists)
        child = psutil.Process(int((tmp_path / "deaf.pid").read_text()))
    assert not is_alive(child)
    assert not (tmp_path / "deaf.pid").exists()


def test_a_child_that_keeps_dying_is_restarted_and_counted(tmp_path, caplog):
    with Supervisor([Program(name="frail", command=["false"])], pid_folder=tmp_path) as supervisor:
        eventually(lambda: supervisor.start_missing() or supervisor.early_deaths["frail"] == 3)
    assert caplog.text.count("frail ended with status 1") == 3
