"""What a problem and an answer are: case, schedule, physics, checker, readers, data."""
