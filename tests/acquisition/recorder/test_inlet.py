from tests.commands import environment_with, run_mien

OLDER_PYLSL = """\
import pylsl

pylsl.StreamInlet.__init__ = lambda self, info, max_buflen=360, recover=True: None
"""


def test_a_fault_in_the_library_is_named_and_not_blamed_on_the_firewall(tmp_path, path, name, counter):
    counter()
    options = "--stream", name, "--out", path, "--duration", 1
    done = run_mien("record", *options, env=environment_with(tmp_path, OLDER_PYLSL))
    assert done.returncode == 2
    assert "TypeError" in done.stderr
    assert "as_numpy" in done.stderr
    assert "firewall" not in done.stderr
