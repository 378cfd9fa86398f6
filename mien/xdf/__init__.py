"""The XDF file format."""
