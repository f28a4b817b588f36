"""The pair graph: its nodes, its moves, and the one explorer."""
