"""Arrays of S-parameters: their frequency grids, interpolation and two-port algebra."""

__all__: list[str] = []
