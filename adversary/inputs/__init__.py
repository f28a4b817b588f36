"""What users bring: traces, policy files and models, and the tests that they must pass."""
