"""Drawing a picture and its keys with a few OpenGL calls.

Only OpenGL 1.1 vertex arrays are used, which every version of pyglet under PsychoPy offers.
Import this after PsychoPy, which sets pyglet's options.
"""

from collections.abc import Sequence

import numpy as np
from pyglet import gl

from stimuli.window.fonts import Ink
from stimuli.window.layout import Layout, Rect
from stimuli.window.picture import BLACK, Colour, Layer


class Quads:
    """Coloured rectangles, drawn in one call. With ``sources``, they are parts of a texture."""

    def __init__(
        self,
        boxes: Sequence[tuple[Rect, Colour]],
        screen: Rect,
        sources: np.ndarray | None = None,
    ) -> None:
        # PsychoPy leaves the window spanning -1 to 1 both ways, with y upwards.
        fractions = _corners([rect for rect, _ in boxes], screen.width, screen.height)
        self._vertices = ((2 * fractions - 1) * (1, -1)).astype(np.float32)
        self._sources = sources
        #: Red, green, blue and alpha of each corner, with shape (rectangles, 4, 4).
        self.colours = np.full((len(boxes), 4, 4), 255, dtype=np.uint8)
        self.colours[..., :3] = np.reshape([colour for _, colour in boxes], (-1, 1, 3))

    def draw(self) -> None:
        if not len(self.colours):
            return
        gl.glVertexPointer(2, gl.GL_FLOAT, 0, self._vertices.ctypes.data)
        gl.glColorPointer(4, gl.GL_UNSIGNED_BYTE, 0, self.colours.ctypes.data)
        if self._sources is None:
            gl.glDrawArrays(gl.GL_QUADS, 0, 4 * len(self.colours))
            return
        # Texturing and blending are the slow part in software, so only text gets them.
        gl.glEnable(gl.GL_TEXTURE_2D)
        gl.glEnable(gl.GL_BLEND)
        gl.glEnableClientState(gl.GL_TEXTURE_COORD_ARRAY)
        gl.glTexCoordPointer(2, gl.GL_FLOAT, 0, self._sources.ctypes.data)
        gl.glDrawArrays(gl.GL_QUADS, 0, 4 * len(self.colours))
        gl.glDisableClientState(gl.GL_TEXTURE_COORD_ARRAY)
        gl.glDisable(gl.GL_BLEND)
        gl.glDisable(gl.GL_TEXTURE_2D)


class Renderer:
    """Owns the OpenGL state of the current window."""

    def __init__(self, layout: Layout) -> None:
        self._screen = layout.screen
        self._n_keys = len(layout.keys)
        patch = [layout.photodiode] if layout.photodiode else []
        self._keys = Quads([(rect, BLACK) for rect in (*layout.keys, *patch)], self._screen)
        self._passes = [self._keys]

        gl.glUseProgram(0)
        # Dithering would move grey levels away from the ones asked for.
        for feature in (gl.GL_DITHER, gl.GL_BLEND, gl.GL_DEPTH_TEST, gl.GL_TEXTURE_2D):
            gl.glDisable(feature)
        # Mesa's software renderer fills rectangles several times faster this way than when flat.
        gl.glShadeModel(gl.GL_SMOOTH)
        gl.glBlendFunc(gl.GL_SRC_ALPHA, gl.GL_ONE_MINUS_SRC_ALPHA)
        gl.glPixelStorei(gl.GL_UNPACK_ALIGNMENT, 1)
        gl.glPixelStorei(gl.GL_PACK_ALIGNMENT, 1)
        texture = gl.GLuint()
        gl.glGenTextures(1, texture)
        gl.glBindTexture(gl.GL_TEXTURE_2D, texture)
        for scaling in (gl.GL_TEXTURE_MIN_FILTER, gl.GL_TEXTURE_MAG_FILTER):
            gl.glTexParameteri(gl.GL_TEXTURE_2D, scaling, gl.GL_NEAREST)

    def load(self, board: Layer, panel: Layer) -> None:
        """Upload all the text of a picture as one texture, and list what each frame draws."""
        inks = [ink for layer in (board, panel) for _, _, ink in layer.texts]
        atlas, places = _pack(inks, self._screen.width)
        height, width = atlas.shape
        gl.glTexImage2D(
            gl.GL_TEXTURE_2D, 0, gl.GL_ALPHA8, width, height, 0,
            gl.GL_ALPHA, gl.GL_UNSIGNED_BYTE, atlas.ctypes.data,
        )  # fmt: skip

        def text_of(layer: Layer) -> Quads:
            sources = _corners([places[ink] for _, _, ink in layer.texts], width, height)
            return Quads([text[:2] for text in layer.texts], self._screen, sources)

        self._passes = [
            Quads(board.boxes, self._screen),
            self._keys,
            text_of(board),
            Quads(panel.boxes, self._screen),
            text_of(panel),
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


def _pack(inks: Sequence[Ink], width: int) -> tuple[np.ndarray, dict[Ink, Rect]]:
    """Copy masks into one image, in shelves from the tallest down, and say where each went."""
    width = max([width, *(ink.mask.shape[1] for ink in inks)])
    places: dict[Ink, Rect] = {}
    x = top = bottom = 0
    for ink in sorted(dict.fromkeys(inks), key=lambda ink: -len(ink.mask)):
        rows, columns = ink.mask.shape
        if x + columns > width:
            x, top = 0, bottom
        places[ink] = Rect(x, top, columns, rows)
        x, bottom = x + columns, max(bottom, top + rows)
    atlas = np.zeros((max(bottom, 1), width), dtype=np.uint8)
    for ink, place in places.items():
        atlas[place.y : place.bottom, place.x : place.right] = ink.mask
    return atlas, places
