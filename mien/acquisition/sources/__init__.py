"""Streams that mien itself publishes: boards and replays."""
