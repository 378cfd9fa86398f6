"""From the steps that a recipe names to one estimator."""
