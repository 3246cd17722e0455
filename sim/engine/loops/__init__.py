"""Vehicles on any network: one-way loops, speed limits, zones, and stops on the rail.

docs/background/traffic.md gives the rules, and why they cannot deadlock.
"""
