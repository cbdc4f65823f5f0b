"""A campaign on a server: its settings, the files that run it, and the checks that it is well."""
