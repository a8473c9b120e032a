"""Building plain `skrf.Network` objects, and moving them between grids and references."""

__all__: list[str] = []
