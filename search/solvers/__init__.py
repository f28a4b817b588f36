"""Cycle ratios, longest paths and witnesses, on any part of the pair graph."""
