"""Whatever is fitted."""
