"""Splitting trials, scoring held-out predictions and testing them against chance."""
