"""The functions that `sths` exports for one case, and what they return."""
