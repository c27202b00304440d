"""What a method runs in: its budget, its parameters, workers and compilation."""
