"""Models in wavelengths: at this frequency the vacuum wavelength is one metre."""

from scipy.constants import c as FREQUENCY

from mwcal.models.chiral import ChiralStep

ROD = {"radius": 0.5, "permittivity": 2.1}


def section(form="insert", radius=0.6, length=2.25, chirality=0.08, **keys):
    given = {"form": form, "radius": radius, "length": length, "chirality": chirality}
    return {"permittivity": 2.1} | given | keys


def step(*sections, rod=ROD, **keys):
    sections = sections or [section()]
    which = {"section": sections[0]} if len(sections) == 1 else {"sections": sections}
    return ChiralStep(rod=rod, frequency=[FREQUENCY], **which, **keys)
