"""Which files are whose, and of which session."""
