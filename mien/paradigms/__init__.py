"""The paradigm language, its compiler, and the vocabulary of a recording. Private."""
