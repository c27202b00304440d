"""Text, workbooks, MAT-files and data frames as one grid of cells, which every reader shares."""
