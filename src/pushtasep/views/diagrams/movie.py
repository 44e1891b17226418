"""An animation that plays in a notebook. Importing this module needs Matplotlib."""

from __future__ import annotations

import base64
import sys
import tempfile
from pathlib import Path

from matplotlib import rcParams
from matplotlib.animation import FuncAnimation
from matplotlib.figure import Figure

_NOTEBOOK_DPI = 80


class Movie(FuncAnimation):
    """A Matplotlib animation that a notebook shows as a GIF, which needs no script or network."""

    own_figure: Figure | None = None  # the figure, if it was made for this animation alone

    def gif(self, dpi: float) -> bytes:
        """Render all frames."""
        with tempfile.TemporaryDirectory() as folder:  # Pillow goes by the name's suffix
            file = Path(folder, "movie.gif")
            self.save(file, writer="pillow", dpi=dpi)
            return file.read_bytes()

    def _repr_html_(self) -> str:
        pyplot = sys.modules.get("matplotlib.pyplot")
        if pyplot is not None and self.own_figure is not None:
            pyplot.close(self.own_figure)  # or the notebook would show a still beside it
        if rcParams["animation.html"] == "jshtml":
            return self.to_jshtml()
        if rcParams["animation.html"] == "html5":
            return self.to_html5_video()
        encoded = base64.b64encode(self.gif(_NOTEBOOK_DPI)).decode()
        return f'<img src="data:image/gif;base64,{encoded}" alt="The process, animated">'
