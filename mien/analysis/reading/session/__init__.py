"""The Session, and its epochs."""
