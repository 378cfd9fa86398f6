"""What every stage shares: arrays and their axes, chains of steps, and digests."""
