"""The launcher: a visit for an experimenter who uses no terminal. All logic is the conductor's."""
