"""Further analyses, each named for its question. A recipe lists them under `studies`."""
