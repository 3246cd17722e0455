"""What a person touches: scenario files, tables, studies and the `ots` command.

The command and its files are the interface. Only `scenarios.plots` is meant to be imported.
"""

__all__: list[str] = []
