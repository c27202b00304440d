"""Curves answer the questions that solvers ask, so that no solver knows a formula."""
