"""Trying every pair of channels and every frequency band, both as Boot (2009) did and with the choice nested."""
