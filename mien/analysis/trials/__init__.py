"""From a Session to a table of trials, with their labels and folds."""
