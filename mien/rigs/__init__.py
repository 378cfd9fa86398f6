"""One lab's hardware. Private."""
