"""A lab computer's obstacles, made for real."""

import os
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

only_windows = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows, or Wine")


@contextmanager
def unwritable(folder):
    """Yields an empty folder that denies writing, which may not be the one given. Skips the test for root."""
    if prepared := os.environ.get("MIEN_TEST_UNWRITABLE"):  # under Wine, which cannot make one
        yield Path(prepared)
        return
    folder.mkdir(parents=True, exist_ok=True)
    _deny_writing(folder, True)
    try:
        try:
            (folder / "probe").touch()
        except PermissionError:
            pass
        else:
            pytest.skip("this user may write anywhere")
        yield folder
    finally:
        _deny_writing(folder, False)


def _deny_writing(folder, denied):
    if sys.platform == "win32":
        from mien.system.access_lists import set_access_list

        set_access_list(folder, "D:P(A;OICI;FRFXWD;;;WD)" if denied else "D:P(A;OICI;FA;;;WD)")
    else:
        os.chmod(folder, 0o555 if denied else 0o755)  # noqa: PTH101
