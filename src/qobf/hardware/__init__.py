"""Costs and circuit export."""
