"""Keep LSL on this computer, so that simulated data never appears on a lab's network."""

import os
from contextlib import suppress
from pathlib import Path

CONFIG = Path(__file__).with_name("loopback.cfg")


def use_loopback() -> None:
    """Confine this process and its children. liblsl reads its settings once, so call this before it is first used."""
    with suppress(KeyError, OSError, UnicodeError):
        # A file that adds to ours (a session id, say) is already confined.
        if Path(os.environ["LSLAPICFG"]).read_text(encoding="utf-8").startswith(CONFIG.read_text(encoding="utf-8")):
            return
    os.environ["LSLAPICFG"] = str(CONFIG)
