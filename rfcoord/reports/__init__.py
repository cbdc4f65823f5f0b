"""A round in words, JSON and CSV, for every front end alike."""
