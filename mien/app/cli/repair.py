"""`mien repair`: a clean copy of an XDF file, checked by an independent reader."""

from __future__ import annotations

from pathlib import Path

import typer

from mien.acquisition.recorder.readback import read_back
from mien.inputs.errors import InputError, MienError
from mien.system.privacy import is_private, shut_others_out
from mien.system.refusals import check_name
from mien.xdf.repair import copy_xdf


def repair_file(file: Path, out: Path) -> None:
    if out.suffix.casefold() != ".xdf":
        raise InputError("the copy must be an .xdf file.", file=out, fix="end the name after --out with .xdf.")
    check_name(out)
    try:
        copied = copy_xdf(file, out)
    except FileExistsError:
        raise InputError("this file exists.", file=out, fix="give --out a new name.") from None
    except (FileNotFoundError, NotADirectoryError, PermissionError) as error:
        cause = f"cannot be written: {error.strerror}."
        raise InputError(cause, file=out, fix="choose a folder that exists, and that you may write to.") from None
    if is_private(file):  # as a recording with film is
        shut_others_out(out)
    if faults := read_back(out, copied.counts, []):
        raise MienError(f"the copy was written, but failed its check. {' '.join(faults)}", file=out)
    for sentence in copied.damage or ["No damage was found."]:
        typer.echo(sentence)
    typer.echo(f"Saved {out}: {sum(copied.counts.values())} samples in {len(copied.counts)} streams.")
