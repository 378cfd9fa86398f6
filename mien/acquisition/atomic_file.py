"""The former place of `creating`."""

from mien.system.writing import creating

__all__ = ["creating"]
