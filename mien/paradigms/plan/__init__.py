"""The Plan: a flat, seeded timeline."""
