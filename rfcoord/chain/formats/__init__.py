"""The files that the client writes and reads. None of this asks a node."""
