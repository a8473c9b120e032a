"""Signal flow graphs: solving, Mason's rule, reduction and first-order expansion."""
