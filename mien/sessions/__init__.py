"""What mien stores: the log, manifest, film, summaries, and every name in a study folder. Private."""
