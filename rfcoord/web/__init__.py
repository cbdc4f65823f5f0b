"""The donors' web page, which `rfcoord serve` runs and docs/how-to/page.md describes. It has no public names."""
