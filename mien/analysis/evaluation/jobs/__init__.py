"""Run the evaluation's jobs here or on a cluster, and remember their results."""
