"""The insurer's colour and logo."""

import base64
import re
from dataclasses import dataclass

from engine.problems import Problems

Logo = tuple[str, bytes]
_MEDIA_TYPES = {"png": "image/png", "jpg": "image/jpeg", "svg": "image/svg+xml"}
# WCAG's contrast for small text, with some room for the tinted backgrounds.
_CONTRAST = 5.0


@dataclass(frozen=True)
class Brand:
    """A colour and logo. `ink` is the colour made dark enough for text, `tint` a background."""

    colour: str
    ink: str
    tint: str
    logo_format: str
    logo: bytes

    @property
    def colours(self) -> dict[str, str]:
        return {"colour": self.colour, "ink": self.ink, "tint": self.tint}

    @property
    def logo_address(self) -> str:
        """The logo as the address of an image element, in which an SVG can run no script."""
        if not self.logo:
            return ""
        return (
            f"data:{_MEDIA_TYPES[self.logo_format]};base64,{base64.b64encode(self.logo).decode()}"
        )


def brand_of(colour: str, logo: Logo | None) -> Brand:
    problems = Problems()
    if not re.fullmatch(r"#([0-9a-fA-F]{3}){1,2}", colour):
        problems.add("priipflow.toml", "manufacturer.colour", 'must be like "#14466b"')
    content = logo[1] if logo else b""
    logo_format = _image_format(content)
    if logo and not logo_format:
        problems.add("priipflow.toml", "manufacturer.logo", "is no PNG, JPEG or SVG image")
    problems.raise_any()
    digits = colour[1:] if len(colour) == 7 else "".join(digit * 2 for digit in colour[1:])
    ink = channels = [float(channel) for channel in bytes.fromhex(digits)]
    while 1.05 / (_luminance(ink) + 0.05) < _CONTRAST:
        ink = [channel * 0.95 for channel in ink]
    tint = [255 - 0.09 * (255 - channel) for channel in channels]
    return Brand(_hex(channels), _hex(ink), _hex(tint), logo_format, content)


def _image_format(content: bytes) -> str:
    """Return the format that the content has, whatever the file's name says."""
    if content.startswith(b"\x89PNG"):
        return "png"
    if content.startswith(b"\xff\xd8\xff"):
        return "jpg"
    return "svg" if b"<svg" in content else ""


def _luminance(channels: list[float]) -> float:
    """Return WCAG 2's relative luminance."""
    shares = [channel / 255 for channel in channels]
    red, green, blue = (s / 12.92 if s <= 0.04045 else ((s + 0.055) / 1.055) ** 2.4 for s in shares)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


def _hex(channels: list[float]) -> str:
    return "#" + bytes(map(round, channels)).hex()
