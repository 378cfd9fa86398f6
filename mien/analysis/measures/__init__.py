"""From a trial to named numbers. Nothing is fitted."""
