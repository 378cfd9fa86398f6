"""Outlets, clocks and the loopback setting of LSL."""
