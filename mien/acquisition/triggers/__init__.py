"""Trigger codes as pulses on a parallel port or a serial trigger box."""
