"""From a paradigm and a seed to a Plan."""
