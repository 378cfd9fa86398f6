"""Real sessions under faults drawn at random, beside a witness that shares no code with mien. Linux only.

    python benchmarks/soak.py [--runs 100] [--first 0] [--at-once 2]

Target: no trial is called valid that the witness saw spoiled, and every trial ends valid once or is reported missing.
"""

import argparse
import multiprocessing
import os
import shutil
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from mien.acquisition.lsl.loopback import CONFIG
from tests.protocols.soak.booth import Outcome, soak


def run(seed: int) -> Outcome | None:
    """None if the run could not be judged. The folder of a run that is not right is kept."""
    folder = Path(tempfile.mkdtemp(prefix=f"mien-soak-{seed}-"))
    try:
        faults, outcome = soak(folder, seed)
    except Exception as error:
        print(f"{seed:3}  NOT JUDGED, see {folder}: {error!r}", flush=True)
        return None
    counts = f"{len(outcome.valid)} of {outcome.planned} valid, {len(outcome.invalid)} invalid showings"
    print(f"{seed:3}  {counts}: {'; '.join(faults)}", flush=True)
    for wrong in outcome.wrongs:
        print(f"     WRONG, see {folder}: {wrong}", flush=True)
    if not outcome.wrongs:
        shutil.rmtree(folder)
    return outcome


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="the first run's seed")
    parser.add_argument("--at-once", type=int, default=2)
    options = parser.parse_args()
    os.environ["LSLAPICFG"] = str(CONFIG)
    with ProcessPoolExecutor(options.at_once, multiprocessing.get_context("spawn")) as pool:
        outcomes = list(pool.map(run, range(options.first, options.first + options.runs)))
    judged = [outcome for outcome in outcomes if outcome]
    valid = sum(len(outcome.valid) for outcome in judged)
    planned = sum(outcome.planned for outcome in judged)
    invalid = sum(len(outcome.invalid) for outcome in judged)
    wrongs = sum(len(outcome.wrongs) for outcome in judged)
    print(
        f"{len(judged)} of {len(outcomes)} runs judged: {valid} of {planned} trials valid, {invalid} invalid showings"
    )
    print(f"False claims: {wrongs} (target 0)")
    sys.exit(1 if wrongs or len(judged) < len(outcomes) else 0)


if __name__ == "__main__":
    main()
