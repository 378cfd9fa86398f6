"""Keep a trained model, and apply it to samples as they arrive. Nothing here knows LSL."""
