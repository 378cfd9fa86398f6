"""The subcommands. Each imports its work inside its function, so that `mien --help` stays quick."""
