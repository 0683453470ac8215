from firmware_sim.hpgl.engine import Engine as Plotter

__all__ = ["Plotter"]
