"""Certificates: what they hold, how they are spelled in JSON, and how they are kept."""
