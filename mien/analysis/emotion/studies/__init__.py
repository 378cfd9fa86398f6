"""The sections that the emotion recipes add to a report."""
