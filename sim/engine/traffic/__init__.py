"""Vehicles on rails that they must share. docs/traffic.md gives the rules, and why they cannot deadlock."""
