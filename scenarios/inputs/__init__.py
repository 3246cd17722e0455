"""From the files that a user names to a checked scenario or layout, with an account of what was read."""
