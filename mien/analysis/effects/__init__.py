"""From a table of measures to differences, intervals and tests."""
