"""Deciding live arrivals, and keeping the decisions."""
