"""Questions about real caches: how they differ, what they are, and their worst case."""
