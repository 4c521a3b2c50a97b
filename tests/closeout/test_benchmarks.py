import subprocess
import sys

from benchmarks import __main__ as runner


def test_one_missed_target_fails_the_run_and_a_name_picks_one_benchmark(tmp_path):
    folder = tmp_path / "benchmarks"
    folder.mkdir()
    (folder / "__init__.py").touch()
    (folder / "__main__.py").write_bytes((runner.FOLDER / "__main__.py").read_bytes())
    (folder / "fast.py").write_text("def main(): return True")
    (folder / "slow.py").write_text("def main(): return False")
    (folder / "baseline.py").write_text("raise SystemExit('not a benchmark')")

    def run(*names):
        command = [sys.executable, "-m", "benchmarks", *names]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    everything = run()
    assert everything.returncode == 1
    assert "1 of 2 met their targets.\nMissed: slow." in everything.stdout
    assert run("fast").returncode == 0
    assert "there is no benchmark 'baseline'" in run("baseline").stderr
