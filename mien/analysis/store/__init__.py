"""Results kept by content: the feature cache, and the journal from which an interrupted sweep goes on."""
