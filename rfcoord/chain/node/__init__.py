"""Talking to a node: requests, blocks, fees, and a transaction's life. Nothing here knows of rounds."""
