"""From sessions to a BIDS dataset."""
