"""Demand from data: the bundled Manhattan table, and readers for trip tables."""
