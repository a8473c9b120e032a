"""Results as tables and lines of text. Nothing here imports Matplotlib."""
