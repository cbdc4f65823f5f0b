"""The contributors' web page. It has no public Python names: `rfcoord serve` runs it, and docs/web.md describes it."""
