"""Each finding in words, once, from the JSON documents: for the terminal, the page and `summary()` alike."""
