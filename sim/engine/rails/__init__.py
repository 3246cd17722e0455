"""The rails as SimPy sees them: a track laid out for the kernel, and the events that come of it."""
