"""The verdict on a schedule as it is printed: rounding, the joint test, and causes."""
