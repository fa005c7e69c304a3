"""A result in words and figures."""

from .board import Board, Headline

__all__ = ["Board", "Headline"]
