"""Results as JSON documents, and the folder in which they are saved."""
