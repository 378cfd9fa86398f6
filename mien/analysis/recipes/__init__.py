"""A recipe's schema, the names that it may use, and the bundled recipes."""
