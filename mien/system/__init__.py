"""What mien asks of the operating system, where Windows, macOS and Linux differ: files, consoles and power."""
