"""The work behind `mien new` and `mien check`, which alone know all four kinds of file."""
