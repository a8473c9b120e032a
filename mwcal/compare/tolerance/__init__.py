"""What a model's tolerances do to its response and its yield."""
