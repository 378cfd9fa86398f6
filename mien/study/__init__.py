"""A study as a whole: the table of its sessions, their joint analysis, the exports and the second copy."""
