"""Loading instrument descriptions."""

from mwcal.errors import located
from mwcal.instruments import Reflectometer
from mwcal.io.files import PathLike
from mwcal.io.toml import read_description
from mwcal.jobs.models import build_kind, origin_of
from mwcal.jobs.paths import find_description

INSTRUMENT_KINDS = {"reflectometer": Reflectometer}


def load_instrument(path: PathLike) -> Reflectometer:
    """The instrument in a TOML description, or a ready one by its bare name."""
    found = find_description(path, "instruments")
    with located(found):
        table = {"name": found.stem} | read_description(found)
        return build_kind(INSTRUMENT_KINDS, table, origin_of(found))
