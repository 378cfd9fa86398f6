"""The page and the files that an analysis leaves."""
