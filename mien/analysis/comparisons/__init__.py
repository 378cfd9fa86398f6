"""One recording analysed in several ways: their tables and t-tests, for a participant and for a group."""
