"""From a Session to labelled trials, and their folds."""
