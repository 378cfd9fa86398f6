"""The recorder: a process that writes streams into one XDF file and says when it cannot."""
