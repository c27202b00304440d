"""The panels of the picture of a schedule."""
