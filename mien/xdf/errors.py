class XdfError(ValueError):
    """A file cannot be read as XDF. The message names the file, the cause and the fix."""


class XdfWarning(UserWarning):
    """A file is cut short or damaged, and only what is sound in it was read."""
