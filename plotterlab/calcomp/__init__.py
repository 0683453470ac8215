"""Calcomp's Fortran plotting library, for people who port old programs."""

from plotterlab.calcomp.library import Calcomp

__all__ = ["Calcomp"]
