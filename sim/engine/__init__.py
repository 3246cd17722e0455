"""One replication in SimPy: requests in, records out. It knows a track only as a graph."""
