"""How long every command, Python call and page makes its user wait, beside release 2 in the same run.

    python benchmarks/waiting.py [CASE ...] [--before DIR] [--folder DIR] [--repeats N] [--large]

Times are CPU seconds of a whole process, with start-up and children. The large input is ten times the small one. The
inputs are simulated and take 6 GB; `--folder` keeps them for the next run. It needs Linux or macOS. The commands that
run in real time (`run`, `demo`, `record`, `replay`, `live`, `doctor`) and `video measure` have benchmarks of their own.
"""

import argparse
import csv
import os
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from waits.inputs import Inputs, check_out
from waits.processes import HERE, NOW, run

from mien.acquisition.lsl.loopback import use_loopback
from mien.sessions.names import review_path

RELEASE_2 = "0856616"
HALF = 0.5  # of release 2's time
MOST_GROWTH = 11  # for ten times the input
MOST_OF_THE_PLAIN_SCRIPT = 0.25
MOST_OF_THE_FIRST_ANALYSIS = 0.1
MOST_MEMORY_GROWTH = 1.1  # for ten times the participants
TIMES_PYRIEMANN = 15
RECIPE = HERE / "effects.yaml"


@dataclass(frozen=True)
class Case:
    arguments: Callable[[Inputs, Path], list]
    """For Python, from the inputs and an empty folder."""
    share: float | None = None
    """The target on the large input, as a share of release 2's time."""
    seconds: float | None = None
    """The target on the large input."""
    is_new: bool = False
    has_sizes: bool = True


def command(arguments, **targets):
    return Case(lambda given, out: ["-m", "mien", *arguments(given, out)], **targets)


def analysis(recipe, **targets):
    return command(lambda given, out: ["analyze", given.session, "--recipe", recipe, "--out", out], **targets)


def call(name, input_name, **targets):
    return Case(lambda given, out: [HERE / "calls.py", name, getattr(given, input_name)], **targets)


def planning(given, out):
    run(NOW, "-m", "mien", "analyze", *given.people[:3], "--recipe", RECIPE, "--out", out)
    return ["power", out, "--effect", "n170=1"]


CASES = {
    "help": command(lambda given, out: ["--help"], seconds=0.3, has_sizes=False),
    "new": command(lambda given, out: ["new", "paradigm", out / "new.yaml"], has_sizes=False),
    "shortcut": command(lambda given, out: ["shortcut", "--out", out], has_sizes=False),
    "check": command(lambda given, out: ["check", given.paradigm]),
    "check-boot": command(lambda given, out: ["check", "boot"], seconds=1.5, has_sizes=False),
    "check-longest": command(lambda given, out: ["check", given.words(20_000)], seconds=5, has_sizes=False),
    "preview": command(lambda given, out: ["preview", given.paradigm, "--out", out / "page.html"], share=HALF),
    "simulate": command(lambda given, out: ["simulate", given.paradigm, "--out", out / "run.xdf"]),
    "inspect": command(lambda given, out: ["inspect", given.session], share=HALF),
    "repair": command(lambda given, out: ["repair", given.session, "--out", out / "copy.xdf"]),
    "export": command(lambda given, out: ["export", given.session, "--bids", out], share=HALF),
    "study": command(lambda given, out: ["study", given.study], seconds=2),
    "video-export": command(lambda given, out: ["video", "export", given.filmed, "--out", out / "a.mp4"], is_new=True),
    "video-remove": command(lambda given, out: ["video", "remove", given.filmed, "--out", out / "a.xdf"], is_new=True),
    "demo-emg": command(
        lambda given, out: ["analyze", given.demo, "--recipe", "facial-emg", "--out", out], share=HALF, has_sizes=False
    ),
    "facial-emg": analysis("facial-emg"),
    "erp": analysis("erp", share=HALF),
    "auto": analysis("auto", share=HALF),
    "boot": analysis("boot", share=HALF),
    "boot-bands": analysis("boot-bands"),
    "boot-study": analysis("boot-study", share=HALF),
    "effects": command(lambda given, out: ["analyze", *given.people, "--recipe", RECIPE, "--out", out]),
    "power": command(planning, is_new=True, has_sizes=False),
    "load_session": call("load_session", "session"),
    "analyze": call("analyze", "session"),
    "make_pipeline": call("make_pipeline", "session"),
    "start-page": call("start_page", "study", seconds=2),
    "study-page": call("study_page", "study", seconds=2),
    "review-page": call("review_page", "filmed", is_new=True),
    "next-trial": call("next_trial", "filmed", seconds=0.2, is_new=True),
}


class Bench:
    def __init__(self, work, repeats):
        self.work = work
        self.repeats = repeats
        self.missed = []

    def cost(self, checkout, case, inputs):
        """That of the quickest run, and the folder of its results."""
        runs = []
        for _ in range(self.repeats):
            out = Path(tempfile.mkdtemp(dir=self.work))
            arguments = case.arguments(inputs, out)
            into_the_cache(arguments)
            runs.append((run(checkout, *arguments), out))
        return min(runs)

    def judge(self, name, text, value, limit, at_least=False):
        is_met = value >= limit if at_least else value <= limit
        target = f"at {'least' if at_least else 'most'} {limit:g}"
        print(f"    {text}: {value:.2f} (target: {target}){'' if is_met else '  MISSED'}", flush=True)
        if not is_met:
            self.missed.append(name)


def into_the_cache(arguments):
    """Else whichever side runs first would be charged for fetching the recordings from the disk."""
    for argument in arguments:
        if isinstance(argument, Path) and argument.suffix == ".xdf" and argument.exists():
            with argument.open("rb") as file:
                while file.read(1 << 20):
                    pass


def time_case(bench, name, sizes):
    case = CASES[name]
    costs = []
    for inputs in sizes if case.has_sizes else sizes[-1:]:
        cost, out = bench.cost(NOW, case, inputs)
        costs.append(cost)
        size = "" if not case.has_sizes else ", large" if inputs.scale > 1 else ", small"
        line = f"{name}{size}: {cost.seconds:.2f} s, {cost.megabytes:.0f} MB"
        if not case.is_new:
            before, _ = bench.cost(inputs.before, case, inputs)
            line += f"; release 2: {before.seconds:.2f} s, {before.megabytes:.0f} MB"
        print(line, flush=True)
    if case.share:
        bench.judge(name, "Of release 2's time", cost.seconds / before.seconds, case.share)
    if case.seconds:
        bench.judge(name, "Seconds", cost.seconds, case.seconds)
    if len(costs) == 2:
        bench.judge(name, "Times the small input's time", costs[1].seconds / costs[0].seconds, MOST_GROWTH)
    if name == "boot-bands":
        peer = run(NOW, HERE / "plain_sweeps.py", inputs.session)
        text = f"Times as fast as pyRiemann's {peer.seconds:.0f} s"
        bench.judge(name, text, peer.seconds / cost.seconds, TIMES_PYRIEMANN, at_least=True)
    if name == "effects":
        if len(costs) == 2:
            growth = cost.megabytes / costs[0].megabytes
            bench.judge(name, "Times the small input's memory", growth, MOST_MEMORY_GROWTH)
        beside_the_plain_script(bench, inputs.people, out, cost)
        second_analyses(bench, inputs.people, out, cost)


def differences_in(table):
    with table.open(encoding="utf-8-sig") as file:
        return [float(row["difference"]) for row in csv.DictReader(file)]


def beside_the_plain_script(bench, people, out, cost):
    into_the_cache(people)
    plain = run(NOW, HERE / "plain_effects.py", bench.work / "plain.csv", *people)
    pairs = zip(differences_in(out / "effects.csv"), differences_in(bench.work / "plain.csv"), strict=True)
    assert all(abs(ours - theirs) < 0.01 for ours, theirs in pairs), "the plain script finds other effects"
    print(f"    Of the plain script's {plain.seconds:.0f} CPU seconds: {cost.seconds / plain.seconds:.2f}")
    text = f"By the clock {cost.waited:.0f} s, of the plain script's {plain.waited:.0f}"
    bench.judge("effects", text, cost.waited / plain.waited, MOST_OF_THE_PLAIN_SCRIPT)


def second_analyses(bench, people, out, first):
    """After another contrast, and then after a review. The last result must equal a fresh one."""
    recipe = bench.work / "second.yaml"
    recipe.write_text(RECIPE.read_text(encoding="utf-8").replace("smile - angry", "angry - smile"), encoding="utf-8")
    analyse = ["-m", "mien", "analyze", *people, "--recipe", recipe, "--out"]
    second = run(NOW, *analyse, out)
    text = f"With another contrast {second.seconds:.1f} s, of the first"
    bench.judge("effects", text, second.seconds / first.seconds, MOST_OF_THE_FIRST_ANALYSIS)

    decisions = bench.work / "decisions.csv"
    decisions.write_text("trial,rejected\n20,cough\n150,looked away\n", encoding="utf-8")
    try:
        imports = [run(NOW, "-m", "mien", "review", person, "--import", decisions) for person in people]
        print(f"    review --import: {min(imports).seconds:.2f} s")
        third = run(NOW, *analyse, out)
        text = f"After a review of everyone {third.seconds:.1f} s, of the first"
        bench.judge("effects", text, third.seconds / first.seconds, MOST_OF_THE_FIRST_ANALYSIS)
        run(NOW, *analyse, bench.work / "fresh")
    finally:
        for person in people:
            review_path(person).unlink(missing_ok=True)
    for table in (bench.work / "fresh").glob("*.csv"):
        assert table.read_bytes() == (out / table.name).read_bytes(), f"{table.name} differs from a fresh analysis'"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"by default all: {', '.join(CASES)}")
    parser.add_argument("--before", type=Path, help=f"a checkout of commit {RELEASE_2}; by default one is made")
    parser.add_argument("--folder", type=Path, help="where the simulated inputs are kept")
    parser.add_argument("--repeats", type=int, default=1, help="the quickest of so many runs counts")
    parser.add_argument("--large", action="store_true", help="skip the small inputs")
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"there is no case {', '.join(sorted(unknown))}")
    use_loopback()
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        os.environ.update(dict.fromkeys(("XDG_DATA_HOME", "XDG_CONFIG_HOME"), name))
        before = (options.before or check_out(RELEASE_2, work / "before")).resolve()
        for checkout in (NOW, before):
            run(checkout, "-m", "compileall", "-q", "mien")
        folder = (options.folder or work / "inputs").resolve()
        folder.mkdir(parents=True, exist_ok=True)
        sizes = [Inputs(folder, before, scale) for scale in ((10,) if options.large else (1, 10))]
        bench = Bench(work, options.repeats)
        for case in options.cases or CASES:
            time_case(bench, case, sizes)
    if bench.missed:
        sys.exit(f"Missed: {', '.join(dict.fromkeys(bench.missed))}")


if __name__ == "__main__":
    main()
