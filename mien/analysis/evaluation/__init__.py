"""Held-out scores, nulls and intervals."""
