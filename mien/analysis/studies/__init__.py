"""Further analyses, each named for its question."""
