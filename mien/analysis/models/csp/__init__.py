"""Common spatial patterns, and the sweeps over pairs and bands."""
