"""Schedules, with what only a printed one has, such as its digits."""
