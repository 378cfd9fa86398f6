"""The frame loop, which walks through a Plan."""
