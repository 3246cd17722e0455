"""From results to documents, and from those to words, pictures and files."""
