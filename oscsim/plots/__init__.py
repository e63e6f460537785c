"""The book's pictures: its `style`, `charts` of tables of points, and single `states`."""

from .charts import chart, draw, estimates, passages, points, strips
from .states import density, gallery, phase_space, portrait, velocities
from .style import (
    BLUE,
    COLOURS,
    ENERGY,
    GREEN,
    LEGEND,
    LEVEL,
    LOOKS,
    MARKED,
    MESH,
    NARROW,
    PINK,
    POSITION,
    RED,
    SKY,
    TIME,
    VELOCITY,
    WIDE,
    clock,
    ink,
    legend,
    legend_above,
    panels,
    setting,
)
