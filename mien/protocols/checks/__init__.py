"""Tests of the equipment: before a session, and after a run."""
