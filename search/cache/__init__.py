"""One cache on its own."""
