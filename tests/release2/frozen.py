"""What release 2 stored, read with release 1's helpers. The files beside this one never change.

Every recording here is simulated. A later release may add keys and fields to anything, but drop or alter none.
Two things were edited in the visits: the computer's name is `pc`, and the paradigm's path has lost its folder.
"""

from pathlib import Path

# The private names that these tests need beyond release 1's. Follow them here when they move.
from mien.analysis.live.live import Recogniser
from mien.xdf.streams import StreamInfo
from tests.release1 import frozen as release1

HERE = Path(__file__).parent


def as_data(document):
    """A loaded YAML file or a Plan as JSON data, with its paths starting from this folder."""

    def portable(value):
        if isinstance(value, dict):
            return {key: portable(item) for key, item in value.items()}
        if isinstance(value, list):
            return [portable(item) for item in value]
        if isinstance(value, str) and value.startswith(str(HERE)):
            return Path(value).relative_to(HERE).as_posix()
        return value

    return portable(release1.as_data(document))


def unadapted(model):
    """The live decider on a stream of the model's channels in microvolts, with two decisions to a window."""
    count = len(model.channels)
    stream = StreamInfo(
        0, "frozen", "EEG", count, model.rate, "float32", "", "", model.channels, (), ("uV",) * count, False
    )
    return Recogniser(model, stream, model.samples / model.rate / 2, adapt=False)
