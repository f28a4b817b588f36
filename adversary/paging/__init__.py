"""The vocabulary that every other layer speaks: pages, policies, questions and their limits."""
