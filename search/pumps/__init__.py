"""Strong lower bounds without the pair graph: pumps, found by a guided search."""
