"""Successive linear programming: a compact program, solved again as its tangents change."""
