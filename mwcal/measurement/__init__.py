"""A sweep with its uncertainty and its facts, as it travels from the reader to the report."""
