"""The book's look, in Okabe and Ito's colours, which colour-blind readers can tell apart.

Grey is for observations and context, blue for our result and red for what a paper prints.
"""

import os
import sys

import matplotlib as mpl
from cycler import cycler

BLUE = "#0072B2"
RED = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
SKY = "#56B4E9"
PINK = "#CC79A7"
GREY = "#8A8A8A"


def use_style() -> None:
    """Set matplotlib's defaults to the book's: small figures whose text reads on a phone.

    A notebook shows each figure at its own size, uncropped. It does so even where a server has
    set ``MPLBACKEND=Agg``.
    """
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell and hasattr(shell, "kernel"):
        # The layout already fits a figure to its size, and cropping it would draw it again.
        shell.run_line_magic("config", "InlineBackend.print_figure_kwargs = {'bbox_inches': None}")
        if os.environ.get("MPLBACKEND", "").lower() == "agg":
            shell.run_line_magic("matplotlib", "inline")
    mpl.rc("font", size=11)
    mpl.rc("figure", figsize=(6.0, 3.6), dpi=130, facecolor="white")
    mpl.rc("figure.constrained_layout", use=True)
    mpl.rc("axes", prop_cycle=cycler(color=[BLUE, RED, GREEN, ORANGE, SKY, PINK]))
    mpl.rc("axes", titlesize=11, titlelocation="left")
    mpl.rc("axes.spines", top=False, right=False)
    mpl.rc("legend", frameon=False, fontsize=10)
    mpl.rc("lines", linewidth=2)
