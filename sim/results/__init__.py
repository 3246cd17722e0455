"""From records to metrics, intervals and tables."""
