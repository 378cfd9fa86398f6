"""Faces, from films and from pictures."""
