"""What an engine keeps track of as it runs, and the records that it leaves."""
