"""The simulated inputs. Each is made when it is first needed, and the large one is ten times the small one."""

import shutil
import subprocess
import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from waits.processes import HERE, NOW, run

FIRST_SEED = 101
WORDS = """
version: 1
name: words
conditions: {table}
trial:
  - {{phase: cross, duration: 100-200 ms, show: [cross]}}
  - {{phase: word, duration: 200 ms, show: [{{text: $word, color: $ink}}], listen: [f, j], correct: $key}}
  - {{phase: feeling, rating: valence, limit: 300 ms}}
blocks: [{{name: main, max_run: 4}}]
rig: two-channel
"""
SHORT_BOOT = "version: 1\nname: boot\nextends: boot\nblocks: [{name: main, times: 4, each: 2}]\n"


@dataclass
class Inputs:
    """The earlier commit writes them, so that both commits can read them."""

    folder: Path
    before: Path
    scale: int
    """1 for the small inputs, and 10 for the large."""

    @cached_property
    def paradigm(self):
        return self.words(400 * self.scale)

    def words(self, rows):
        """A paradigm of so many trials, each with a word of its own."""
        lines = [f"{'ab'[row % 2]},word{row},{('red', 'blue')[row % 2]},{'fj'[row % 2]}\n" for row in range(rows)]
        (self.folder / f"{rows}.csv").write_text("condition,word,ink,key\n" + "".join(lines), encoding="utf-8")
        (self.folder / f"{rows}.yaml").write_text(WORDS.format(table=f"{rows}.csv"), encoding="utf-8")
        return self.folder / f"{rows}.yaml"

    @cached_property
    def demo(self):
        return self._simulated("boot-demo", "demo.xdf", FIRST_SEED)

    @cached_property
    def session(self):
        """32 or 320 trials of Boot's paradigm; the large one takes 164 MB."""
        if self.scale > 1:
            return self._person(0)
        (self.folder / "short.yaml").write_text(SHORT_BOOT, encoding="utf-8")
        return self._simulated(self.folder / "short.yaml", "short.xdf", FIRST_SEED)

    @cached_property
    def filmed(self):
        path = self.folder / f"filmed-{self.scale}.xdf"
        if not path.exists():
            run(NOW, HERE / "film.py", self.session, path)
        return path

    @cached_property
    def people(self):
        """3 or 30 whole sessions of Boot's paradigm."""
        return [self._person(number) for number in range(3 * self.scale)]

    @cached_property
    def study(self):
        """A study's folder of 20 or 200 visits, which share one recording through hard links."""
        study = self.folder / f"study-{self.scale}"
        if not study.exists():
            sessions = f"study.SESSIONS = {20 * self.scale}"
            make = f"study.make_study(Path({str(study)!r}), Path({f'{study}.xdf'!r}))"
            code = f"from pathlib import Path; from benchmarks import study; {sessions}; {make}"
            run(self.before, "-c", code)
        run(NOW, "-m", "mien", "study", study)  # the earlier commit's summaries are renewed at the first look
        return study

    def _person(self, number):
        return self._simulated("boot", f"sub-{number + 1:02}_task-boot.xdf", FIRST_SEED + number)

    def _simulated(self, paradigm, name, seed):
        path = self.folder / name
        if not path.exists():
            run(self.before, "-m", "mien", "simulate", paradigm, "--out", path, "--seed", seed)
        return path


def check_out(commit, folder):
    archive = folder.with_suffix(".tar")
    done = subprocess.run(["git", "archive", "--output", archive, commit], cwd=NOW, check=False)
    if done.returncode:
        sys.exit(f"This copy lacks the history with commit {commit}. Give a checkout of it with --before.")
    shutil.unpack_archive(archive, folder)
    return folder
