"""XDF files: other people's, and mien's own runs."""
