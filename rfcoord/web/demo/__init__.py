"""The demo: the only code of the site that holds keys or moves time."""
