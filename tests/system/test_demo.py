from pathlib import Path

from tests.commands import run_mien
from tests.system.windows import only_windows


@only_windows  # elsewhere the wheel's check runs the demo
def test_the_demo_ends_in_a_report(tmp_path):
    done = run_mien("demo", "--out", tmp_path / "a study", errors="replace")
    assert done.returncode == 0, done.stderr
    assert "32 of 32 trials recorded" in done.stdout
    assert "simulated" in Path(done.stdout.splitlines()[-1]).read_text(encoding="utf-8").lower()
