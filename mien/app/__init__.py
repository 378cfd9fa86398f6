"""The command line and the launcher. Private."""
