"""Talking to a node: requests, blocks, fees, and a transaction's life. Of the contract it knows only what decodes."""
