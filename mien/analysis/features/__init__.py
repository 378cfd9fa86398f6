"""A classifier's steps that learn nothing.

A step takes signals of the shape (n_trials, n_channels, n_samples), and most give (n_trials, n_features).
"""
