"""Show economies and results to people. Nothing here prints: each function returns something to display."""
