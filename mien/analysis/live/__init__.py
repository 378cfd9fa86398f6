"""The saved model, and its use on a live stream."""
