"""What pictures and HTML reports share: `figures` for matplotlib, `rendering` for the page."""
