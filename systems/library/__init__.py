"""What ships with the package: cases, published figures and synthetic systems."""
