"""Makes a battery last as long as asked."""

from .governor import Governor

__all__ = ["Governor"]
