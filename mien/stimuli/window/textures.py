"""Sprites on the graphics card."""

import ctypes
from collections.abc import Iterable
from typing import Any

import numpy as np

from mien.stimuli.drawing.sprites import Sprite


class Textures:
    def __init__(self, gl: Any) -> None:
        self._gl = gl
        self._names: dict[Sprite, int] = {}

    def upload(self, sprite: Sprite, into: int | None = None) -> int:
        """Its texture, filled now unless it is there already. `into` is one of the same shape to overwrite."""
        sprite = sprite.original or sprite
        if sprite in self._names:
            return self._names[sprite]
        gl, pixels = self._gl, np.ascontiguousarray(sprite.pixels)
        height, width, _ = pixels.shape
        name = gl.GLuint(into or 0)
        if into is None:
            gl.glGenTextures(1, ctypes.byref(name))
        gl.glBindTexture(gl.GL_TEXTURE_2D, name)
        stretched = sprite.extent != (width, height) and (width, height) != (1, 1)
        for setting in (gl.GL_TEXTURE_MIN_FILTER, gl.GL_TEXTURE_MAG_FILTER):
            gl.glTexParameteri(gl.GL_TEXTURE_2D, setting, gl.GL_LINEAR if stretched else gl.GL_NEAREST)
        for setting in (gl.GL_TEXTURE_WRAP_S, gl.GL_TEXTURE_WRAP_T):
            gl.glTexParameteri(gl.GL_TEXTURE_2D, setting, gl.GL_CLAMP_TO_EDGE)
        data = gl.GL_RGBA, gl.GL_UNSIGNED_BYTE, pixels.ctypes.data
        if into is None:
            gl.glTexImage2D(gl.GL_TEXTURE_2D, 0, gl.GL_RGBA8, width, height, 0, *data)
        else:
            gl.glTexSubImage2D(gl.GL_TEXTURE_2D, 0, 0, 0, width, height, *data)
        self._names[sprite] = name.value
        return self._names[sprite]

    def keep_only(self, sprites: Iterable[Sprite]) -> None:
        """A film's new frame takes over the texture of its last."""
        wanted = {sprite.original or sprite for sprite in sprites}
        newcomers = {sprite.pixels.shape: sprite for sprite in wanted - self._names.keys()}
        for sprite in self._names.keys() - wanted:
            name = self._names.pop(sprite)
            if heir := newcomers.pop(sprite.pixels.shape, None):
                self.upload(heir, into=name)
            else:
                self._gl.glDeleteTextures(1, ctypes.byref(self._gl.GLuint(name)))
