"""From a signal to a signal."""
