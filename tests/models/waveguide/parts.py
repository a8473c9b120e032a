"""Sections with their sizes in mm."""

from mwcal.models.waveguide import Circle, Rectangle, TruncatedCircle


def rectangle(width, height, length=0):
    return Rectangle(width=width * 1e-3, height=height * 1e-3, length=length * 1e-3)


def circle(diameter, length=0):
    return Circle(diameter=diameter * 1e-3, length=length * 1e-3)


def truncated(diameter, height, length=0):
    return TruncatedCircle(diameter=diameter * 1e-3, height=height * 1e-3, length=length * 1e-3)


WR90, BJ40 = rectangle(22.86, 10.16), rectangle(58.17, 29.08)
