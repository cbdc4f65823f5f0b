"""The pages that a browser gets, and all that goes into their templates."""
