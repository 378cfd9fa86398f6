"""Pictures, sounds and films: decoded, synthesised and played."""
