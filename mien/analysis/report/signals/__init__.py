"""What the signals of each class look like. No model sees any of it."""
