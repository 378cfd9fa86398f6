"""Look at streams without recording them."""
