"""The film as a signal: what the face does in each frame."""
