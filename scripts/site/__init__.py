"""What builds the docs site, beside mkdocs.yml."""
