"""The donors' web page. It has no public Python names: `rfcoord serve` runs it."""
