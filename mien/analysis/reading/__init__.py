"""From a file to a Session."""
