"""A visit: its steps, the conductor that runs them, and the session folder. Private."""
