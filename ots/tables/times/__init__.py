"""The times in a table: numbers in some unit, times of day, or dates in any usual spelling."""

from ots.tables.times.reading import DateOrder, Times, TimeStyle, read_times

__all__ = ["DateOrder", "TimeStyle", "Times", "read_times"]
