"""The chain of `make local`."""
