"""What mien itself says to a participant, in each language, and the formatting of instructions."""
