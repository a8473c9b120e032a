"""Printing to a console whose code page lacks the symbols of the field."""

import codecs
import io
import sys
import unicodedata

_SPELLINGS = {
    "≤": "<=", "≥": ">=", "±": "+/-", "°": " deg", "²": "^2", "·": "*", "×": "x", "√": "sqrt",
    "–": "-", "−": "-", "Δ": "d", "Ω": "ohm", "µ": "u", "μ": "u",
}  # fmt: skip
_HANDLER = "mwcal-spelling"


def _spelling(character: str) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    name = unicodedata.name(character, "")
    if name.startswith("GREEK"):
        # Unicode spells it LAMDA.
        letter = name.split()[-1].replace("LAMDA", "LAMBDA")
        return letter.capitalize() if character.isupper() else letter.lower()
    return character.encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelling, error.object[error.start : error.end])), error.end


def spell_out_missing_symbols() -> None:
    """From now on Γ is printed as Gamma and ≤ as <=, where the encoding has neither."""
    codecs.register_error(_HANDLER, _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)
