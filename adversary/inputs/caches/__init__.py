"""Real caches: code that answers hit or miss, and the models that stand for it."""
