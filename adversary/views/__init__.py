"""Text and pictures together: `show`, and what a notebook displays."""
