"""Reading a round from a node, checking it, and putting it in words. Nothing here sends."""
