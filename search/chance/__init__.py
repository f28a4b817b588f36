"""Bounds for policies with random state."""
