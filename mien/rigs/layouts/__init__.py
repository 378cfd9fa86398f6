"""Table layouts: how the programs of makers write their recordings as text, as data."""
