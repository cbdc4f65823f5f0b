"""Laboratory experiments: the oTree project that rfcoord writes, and the reading and comparing of its export."""
