"""Undo what word processors, spreadsheets and web pages do to typed text. Every reader of input uses this."""

_SPACES = "\u00a0\u1680\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))
_INVISIBLE = "\u00ad\u200b\u200c\u200d\u200e\u200f\u202a\u202c\u2060\ufeff"
_DASHES = "\u2010\u2011\u2012\u2013\u2014\u2212\ufe63"
_FULL_WIDTH = {chr(ord(plain) + 0xFEE0): plain for plain in map(chr, range(ord("!"), ord("~") + 1))}
DOUBLE_QUOTES = '"“”„‟«»'
SINGLE_QUOTES = "'‘’‚‛"
_PLAIN = str.maketrans(
    {
        **dict.fromkeys(_SPACES, " "),
        **dict.fromkeys(_INVISIBLE, ""),
        **dict.fromkeys(_DASHES, "-"),
        **dict.fromkeys(DOUBLE_QUOTES, '"'),
        **dict.fromkeys(SINGLE_QUOTES, "'"),
        **_FULL_WIDTH,
    }
)


def plain_text(text: str) -> str:
    """Return the text with ASCII's spaces, minus signs, quotes and digits, and without invisible characters.

    Letters such as Ω and λ stay, and so do the lines. A name should keep its own characters, and is not passed here.
    """
    return text.translate(_PLAIN)


def visible_text(text: str) -> str:
    """Return the text without the characters that take no room, such as a byte-order mark in the middle of a file."""
    return text.translate(dict.fromkeys(map(ord, _INVISIBLE)))
