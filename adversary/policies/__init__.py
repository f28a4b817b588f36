"""The policies. Importing a module of this package lists its policies by name."""

from adversary.policies import classic, hardware, software

__all__ = ["classic", "hardware", "software"]
