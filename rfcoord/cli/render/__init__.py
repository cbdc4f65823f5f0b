"""How results are shown: for people, as JSON, and as plots."""
