"""The XDF file format, written and read with numpy alone."""

from mien.xdf.errors import XdfError, XdfWarning
from mien.xdf.reader import read_xdf
from mien.xdf.streams import Stream

__all__ = ["Stream", "XdfError", "XdfWarning", "read_xdf"]
