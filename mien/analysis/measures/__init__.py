"""From a trial to the numbers that a recipe's `measures` name."""
