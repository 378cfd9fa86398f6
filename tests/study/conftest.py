from tests.system.conftest import mien

__all__ = ["mien"]
