"""One HTML page that shows a result, or two, and works offline."""
