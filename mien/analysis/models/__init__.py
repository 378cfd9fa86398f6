"""Whatever is fitted, and the saved and the live model."""
