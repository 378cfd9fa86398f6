class XdfError(ValueError):
    """A file cannot be read as XDF. The message names the file, the cause and the fix."""
