"""What a simulation is told. Each class checks its own values, and is a section of the scenario file."""
