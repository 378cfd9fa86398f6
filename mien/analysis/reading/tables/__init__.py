"""Recordings that are saved as tables."""
