"""The kinds of option that the network scenarios have in common."""

from typing import Any

from pydantic import Field


def count(description: str, title: str, least: int = 1) -> Any:
    return Field(description=description, title=title, ge=least, le=4096)


def level(description: str, title: str, least: float = -300) -> Any:
    """In dB or dBm."""
    return Field(description=description, title=title, ge=least, le=300)


def length(description: str, title: str) -> Any:
    """In metres."""
    return Field(description=description, title=title, gt=0, le=1e6)
