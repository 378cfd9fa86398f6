"""Load recordings and classify them."""
