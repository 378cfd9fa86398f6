"""What every format shares: channels, samples, markers and the time line."""
