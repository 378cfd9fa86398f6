"""The review page: one trial at a time, with its signals and its film."""
