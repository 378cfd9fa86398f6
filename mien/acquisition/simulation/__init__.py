"""A simulated participant and amplifier. What they give is no evidence about people."""
