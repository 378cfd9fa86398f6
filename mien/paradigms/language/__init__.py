"""A paradigm file as it is written, read and checked."""
