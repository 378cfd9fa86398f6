"""Look at single trials, and decide on them by eye."""
