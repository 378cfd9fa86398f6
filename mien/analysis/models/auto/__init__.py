"""The models of the recipe `auto`."""
