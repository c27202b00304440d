"""Outer approximations of curves: functions, the pieces that hold them, and their graphs."""
