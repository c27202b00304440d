"""Population methods and their repairs, over one compiled problem."""
