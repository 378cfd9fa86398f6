"""Read a session's XDF files. Those that mien recorded may continue each other; any others merely follow each other."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from mien.analysis.reading.options import Options
from mien.analysis.reading.signal.run import Run
from mien.analysis.reading.xdf.xdf import LoadedRun, foreign_run, read_run
from mien.xdf.errors import XdfError

Opened = Mapping[Path, LoadedRun]


def read_xdf_files(session: Path, paths: list[Path], options: Options, opened: Opened) -> list[Run]:
    """A run for each file that holds one. `session` is the file or folder that messages name."""
    files = []
    warnings = []
    for path in paths:
        try:
            files.append(opened.get(path) or read_run(path))
        except XdfError:  # a crash can leave a file before its first byte
            if not files and path == paths[-1]:
                raise
            warnings.append(f"{path.name} is unreadable, and was left out.")
    described = [file for file in files if file.manifest]
    has_screens = any(entry.event == "onset" for file in described for entry in file.log)
    if has_screens and not options.markers:
        from mien.analysis.reading.xdf.mien_runs import mien_runs  # slow to import, and of no use for other files

        runs = mien_runs(session, described, options)
        others = [file.path.name for file in files if not file.manifest]
        warnings += [f"{name} does not say what was presented, and was left out." for name in others]
    else:
        runs = [foreign_run(file, options) for file in files]
    for run in runs:
        run.warnings[:0] = warnings
    return runs
