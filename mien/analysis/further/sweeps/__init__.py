"""Boot's sweeps over channel pairs and bands."""
