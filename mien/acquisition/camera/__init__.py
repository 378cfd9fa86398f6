"""The webcam: captured in its own process, stored in the recording, and exported from it."""
