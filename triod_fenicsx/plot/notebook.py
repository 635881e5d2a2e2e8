"""A figure that a notebook shows even though pyplot knows nothing of it."""

import io

from matplotlib.figure import Figure


class NotebookFigure(Figure):
    """Jupyter learns to show Matplotlib's figures only once pyplot has made one of its own."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", bbox_inches="tight")
        return picture.getvalue()
