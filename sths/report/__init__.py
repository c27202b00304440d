"""What is shown and written: tables, figures, pages and their files."""
