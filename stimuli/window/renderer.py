"""Drawing a picture and its keys with a few OpenGL calls.

Only OpenGL 1.1 vertex arrays are used, which every version of pyglet under PsychoPy offers.
Import this after PsychoPy, which sets pyglet's options.
"""

from collections.abc import Sequence

import numpy as np
from pyglet import gl

from stimuli.window.layout import Geometry, Rect
from stimuli.window.picture import BLACK, Colour, Layer


class Quads:
    """Coloured rectangles, drawn in one call. ``source`` is a texture and their corners in it."""

    def __init__(
        self,
        boxes: Sequence[tuple[Rect, Colour]],
        screen: Rect,
        source: tuple[gl.GLuint, np.ndarray] | None = None,
    ) -> None:
        # PsychoPy leaves the window spanning -1 to 1 both ways, with y upwards.
        fractions = _corners([rect for rect, _ in boxes], screen.width, screen.height)
        self._vertices = ((2 * fractions - 1) * (1, -1)).astype(np.float32)
        self._source = source
        #: Red, green, blue and alpha of each corner, with shape (rectangles, 4, 4).
        self.colours = np.full((len(boxes), 4, 4), 255, dtype=np.uint8)
        self.colours[..., :3] = np.reshape([colour for _, colour in boxes], (-1, 1, 3))

    def draw(self) -> None:
        """Draw them into the back buffer."""
        if not len(self.colours):
            return
        gl.glVertexPointer(2, gl.GL_FLOAT, 0, self._vertices.ctypes.data)
        gl.glColorPointer(4, gl.GL_UNSIGNED_BYTE, 0, self.colours.ctypes.data)
        if self._source is None:
            gl.glDrawArrays(gl.GL_QUADS, 0, 4 * len(self.colours))
            return
        # Texturing and blending are the slow part in software, so only text and images get them.
        texture, corners = self._source
        gl.glBindTexture(gl.GL_TEXTURE_2D, texture)
        gl.glEnable(gl.GL_TEXTURE_2D)
        gl.glEnable(gl.GL_BLEND)
        gl.glEnableClientState(gl.GL_TEXTURE_COORD_ARRAY)
        gl.glTexCoordPointer(2, gl.GL_FLOAT, 0, corners.ctypes.data)
        gl.glDrawArrays(gl.GL_QUADS, 0, 4 * len(self.colours))
        gl.glDisableClientState(gl.GL_TEXTURE_COORD_ARRAY)
        gl.glDisable(gl.GL_BLEND)
        gl.glDisable(gl.GL_TEXTURE_2D)


class Atlas:
    """One texture into which many small images are packed.

    Parameters
    ----------
    screen
        The frame buffer.
    coloured
        Whether the images are (height, width, 4), and not coverage of shape (height, width).
    """

    def __init__(self, screen: Rect, *, coloured: bool) -> None:
        self._screen = screen
        self._depth = (4,) if coloured else ()
        self._formats = (gl.GL_RGBA8, gl.GL_RGBA) if coloured else (gl.GL_ALPHA8, gl.GL_ALPHA)
        self._texture = gl.GLuint()
        gl.glGenTextures(1, self._texture)
        gl.glBindTexture(gl.GL_TEXTURE_2D, self._texture)
        for scaling in (gl.GL_TEXTURE_MIN_FILTER, gl.GL_TEXTURE_MAG_FILTER):
            gl.glTexParameteri(gl.GL_TEXTURE_2D, scaling, gl.GL_NEAREST)

    def load(self, *groups: Sequence[tuple[Rect, Colour, np.ndarray]]) -> list[Quads]:
        """Replace the texture by these images, and return what draws each group in its places."""
        images = {id(image): image for group in groups for _, _, image in group}
        places, width, height = _pack(images, self._screen.width)
        pixels = np.zeros((height, width, *self._depth), dtype=np.uint8)
        for name, place in places.items():
            pixels[place.y : place.bottom, place.x : place.right] = images[name]
        stored, given = self._formats
        gl.glBindTexture(gl.GL_TEXTURE_2D, self._texture)
        gl.glTexImage2D(
            gl.GL_TEXTURE_2D, 0, stored, width, height, 0,
            given, gl.GL_UNSIGNED_BYTE, pixels.ctypes.data,
        )  # fmt: skip
        return [
            Quads(
                [item[:2] for item in group],
                self._screen,
                (self._texture, _corners([places[id(item[2])] for item in group], width, height)),
            )
            for group in groups
        ]


class Renderer:
    """Owns the OpenGL state of the current window, whose frame buffer is ``screen``."""

    def __init__(self, screen: Rect) -> None:
        self._screen = screen
        self._n_keys = 0
        self._keys = Quads([], screen)
        self._passes: list[Quads] = []

        gl.glUseProgram(0)
        # Dithering would move grey levels away from the ones asked for.
        for feature in (gl.GL_DITHER, gl.GL_BLEND, gl.GL_DEPTH_TEST, gl.GL_TEXTURE_2D):
            gl.glDisable(feature)
        # Mesa's software renderer fills rectangles several times faster this way than when flat.
        gl.glShadeModel(gl.GL_SMOOTH)
        gl.glBlendFunc(gl.GL_SRC_ALPHA, gl.GL_ONE_MINUS_SRC_ALPHA)
        gl.glPixelStorei(gl.GL_UNPACK_ALIGNMENT, 1)
        gl.glPixelStorei(gl.GL_PACK_ALIGNMENT, 1)
        self._text = Atlas(screen, coloured=False)
        self._images = Atlas(screen, coloured=True)

    def load(self, layout: Geometry, board: Layer, panel: Layer) -> None:
        """Upload a scene's text and images, and list what each frame draws."""
        self._n_keys = len(layout.keys)
        patch = [layout.photodiode] if layout.photodiode else []
        self._keys = Quads([(rect, BLACK) for rect in (*layout.keys, *patch)], self._screen)
        labels, message = self._text.load(
            *([(rect, hue, ink.mask) for rect, hue, ink in each.texts] for each in (board, panel))
        )
        self._passes = [
            Quads(board.boxes, self._screen),
            self._keys,
            *self._images.load([(rect, board.tint, image.pixels) for rect, image in board.images]),
            labels,
            Quads(panel.boxes, self._screen),
            message,
        ]

    def draw(self, colours: np.ndarray, *, lit: bool) -> None:
        """Draw keys of these colours (keys, 3) or greys (keys, 1), and the patch lit or not."""
        self._keys.colours[: self._n_keys, :, :3] = colours[:, np.newaxis]
        self._keys.colours[self._n_keys :, :, :3] = 255 * lit
        gl.glEnableClientState(gl.GL_VERTEX_ARRAY)
        gl.glEnableClientState(gl.GL_COLOR_ARRAY)
        for quads in self._passes:
            quads.draw()
        gl.glDisableClientState(gl.GL_COLOR_ARRAY)
        gl.glDisableClientState(gl.GL_VERTEX_ARRAY)

    def read(self) -> np.ndarray:
        """The pixels drawn since the last flip, with shape (height, width, 3)."""
        _, _, width, height = self._screen
        pixels = np.empty((height, width, 3), dtype=np.uint8)
        gl.glReadBuffer(gl.GL_BACK)
        gl.glReadPixels(0, 0, width, height, gl.GL_RGB, gl.GL_UNSIGNED_BYTE, pixels.ctypes.data)
        return pixels[::-1]

    def clear(self) -> None:
        """Take back what was drawn since the last flip."""
        gl.glClear(gl.GL_COLOR_BUFFER_BIT)


def _corners(rects: Sequence[Rect], width: int, height: int) -> np.ndarray:
    """Corners as fractions of a width and height, with shape (rectangles, 4, 2)."""
    boxes = np.reshape(rects, (-1, 1, 4))
    corners = boxes[..., :2] + boxes[..., 2:] * ((0, 0), (1, 0), (1, 1), (0, 1))
    return (corners / (width, height)).astype(np.float32)


def _pack(images: dict[int, np.ndarray], width: int) -> tuple[dict[int, Rect], int, int]:
    """Place images in rows from the tallest down. Return the places, the width and the height."""
    width = max([width, *(image.shape[1] for image in images.values())])
    places = {}
    x = top = bottom = 0
    for name, image in sorted(images.items(), key=lambda item: -len(item[1])):
        rows, columns = image.shape[:2]
        if x + columns > width:
            x, top = 0, bottom
        places[name] = Rect(x, top, columns, rows)
        x, bottom = x + columns, max(bottom, top + rows)
    return places, width, max(bottom, 1)
