"""What an engine keeps track of as it runs."""
