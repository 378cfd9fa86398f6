"""The PsychoPy window, its display and its keys."""
