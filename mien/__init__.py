"""EEG/EMG studies of facial expression and emotion, from the first cue to the last figure."""

__version__ = "0.3.0"
