"""Reading request sequences from the files that people keep them in."""
