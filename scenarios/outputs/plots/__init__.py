"""The report's pictures, for notebooks and papers.

Each function draws on `ax`, or on a new figure, and returns the axes. Its `result` is a folder that `ots run`
or `ots sweep` wrote, that folder's JSON as a dict, or the fitting object from `ots` or `sim`.
"""

from scenarios.outputs.plots.designs import plot_costs, plot_rail_travel
from scenarios.outputs.plots.fleets import plot_fleet_utilization, plot_fleet_wait, plot_vehicle_time
from scenarios.outputs.plots.hours import plot_by_hour
from scenarios.outputs.plots.layouts import plot_layout
from scenarios.outputs.plots.search import plot_spine_positions, plot_tabu
from scenarios.outputs.plots.sweeps import plot_sweep
from scenarios.outputs.plots.traffic import plot_comparison, plot_distance_gap, plot_station_waits

__all__ = [
    "plot_by_hour",
    "plot_comparison",
    "plot_costs",
    "plot_distance_gap",
    "plot_fleet_utilization",
    "plot_fleet_wait",
    "plot_layout",
    "plot_rail_travel",
    "plot_spine_positions",
    "plot_station_waits",
    "plot_sweep",
    "plot_tabu",
    "plot_vehicle_time",
]
