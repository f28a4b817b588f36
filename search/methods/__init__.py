"""The methods. Each chooses what to explore and to solve."""
