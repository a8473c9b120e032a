"""Options that several commands share."""

from typing import Annotated

import typer

Seed = Annotated[int, typer.Option(min=0, help="Seed of the random numbers.")]
Masks = Annotated[
    list[str] | None,
    typer.Option("--mask", help='A limit such as "S11 <= -30 dB from 3.7 GHz to 4.2 GHz".'),
]
