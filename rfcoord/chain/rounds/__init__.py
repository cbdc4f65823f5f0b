"""Reading a round from a node, and checking it. Nothing here sends."""
