"""The comments in a deck that are addressed to darkspot, such as `CM darkspot tolerance = "5 %"`.

Such a comment is a statement. This module splits it into its key and value, however it was typed: in any case, with
any quotes or none, and with a remark after the value.

Three statements, the marks, change how the cards are read: `GENERATORS`, `MININEC_GROUND` and `CUT_GAP`. What any
other key means is for the caller to say.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from difflib import SequenceMatcher
from typing import NamedTuple

from nec_models.decks.cards import MAX_LINE, deck_lines
from nec_models.units import DOUBLE_QUOTES, SINGLE_QUOTES, plain_text

# The marks, in the spelling of our exports.
GENERATORS = "darkspot loads at sources = generators"  # A load at a source is its generator's own impedance.
MININEC_GROUND = "darkspot ground = mininec"  # With this comment, GN 1 and a GD card stand for GN 3.
# These segments form one gap.
CUT_GAP = re.compile(r"darkspot gap = tag (\d{1,9}), segments (\d{1,9}) to (\d{1,9})")

_MIN_SIMILARITY = 0.8  # A first word that is less like "darkspot" than this is no slip of the finger.

# A gap's mark as a person may type it.
_TYPED_GAP = re.compile(r"tag ?(\d+) ?,? ?segments ?(\d+) ?(?:to|-) ?(\d+)")
# A first word that may be "darkspot", with the punctuation round it.
_OPENING = re.compile(r'[ :,\[]*(dark[ _-]?spot|d[a-z]{6,8})[ :,._"\]-]+(?=\w)', re.IGNORECASE)
# Up to four words, and an equals sign.
_KEY = re.compile(r'([^\W\d]\w*(?:[ -]+\w+){0,3})[ :"]*=')
# The start of a statement in a comment that is on no CM or CE card.
_OTHER_COMMENT = re.compile(r"['‘’#!]\s*(?=darkspot)", re.IGNORECASE)
# The start of a remark after a value without quotes.
_REMARK = re.compile(r"[;!]| (?:['#]|//|--? [^\W\d]|\([^()]*\)$)")
# One word, or a number with its unit, which only ordinary words follow.
_SHORT_VALUE = re.compile(r"(?:[a-z]+|[-+]?[\d.,/]+ ?(?:%|[a-zλ][a-z/]*))(?=[,.]?(?: [^\W\d]|$))", re.IGNORECASE)


class KeyValue(NamedTuple):
    """The part of a statement that follows its equals sign."""

    text: str = ""  # In plain characters, and without its quotes or the remark.
    as_typed: str = ""  # For a name: all that stands between the quotes, or without quotes the rest of the line.
    is_quoted: bool = False
    remark: str = ""


class KeyStatement(NamedTuple):
    """A comment that opens with the word darkspot, which may set a key or be ordinary prose."""

    line: int
    comment: str  # As it was typed.
    words: str  # What follows the word darkspot, in plain characters.
    key: str  # As `key_spelling` gives it. It is empty unless the `words` begin with `KEY =`.
    value: KeyValue
    is_on_a_card: bool  # Whether it is on a CM or CE card of the structure that is read.
    is_misspelt: bool  # Whether its first word is only like darkspot.

    @property
    def mark(self) -> str:
        """The statement in the spelling of our exports if it is a mark, and otherwise an empty string."""
        value = _TYPED_GAP.sub(r"tag \1, segments \2 to \3", self.value.text.lower())
        spelled = f"darkspot {self.key.replace('_', ' ')} = {value}"
        is_mark = spelled in (GENERATORS, MININEC_GROUND) or CUT_GAP.fullmatch(spelled)
        is_read = self.is_on_a_card and not self.is_misspelt
        return spelled if is_mark and is_read else ""


def read_statements(text: str) -> Iterator[KeyStatement]:
    """Yield a deck's statements in its order, including those that stand where no key is read."""
    has_ended = False
    for line in deck_lines(text):
        is_card = line.name in ("CM", "CE")
        comments = [line.text[2:]] if is_card else _OTHER_COMMENT.split(line.text, maxsplit=1)[1:]
        for comment in comments:
            if statement := _parse_statement(line.number, comment.strip()[:MAX_LINE], is_card and not has_ended):
                yield statement
        has_ended |= line.name in ("EN", "NX")


def key_spelling(typed: str) -> str:
    """Return a key in lower case, with underscores in place of hyphens and spaces."""
    return re.sub(r"[ _-]+", "_", typed.lower())


def _parse_statement(line: int, comment: str, is_on_a_card: bool) -> KeyStatement | None:
    """Return a comment as a statement, or None if its first word is neither darkspot nor like it."""
    plain = _plain_words(comment)
    opening = _OPENING.match(plain)
    if not opening:
        return None
    first_word = opening[1].lower()
    if SequenceMatcher(a=first_word, b="darkspot").ratio() < _MIN_SIMILARITY:
        return None
    words = plain[opening.end() :]
    key = ""
    value = KeyValue()
    if typed_key := _KEY.match(words):
        key = key_spelling(typed_key[1])
        after_equals = re.split("[=＝]", comment, maxsplit=1)[1]
        value = _parse_value(after_equals.strip())
    return KeyStatement(line, comment, words, key, value, is_on_a_card, is_misspelt=first_word != "darkspot")


def _parse_value(typed: str) -> KeyValue:
    """Split the text after an equals sign into the value and any remark.

    Our exports quote a value as JSON does. People use any quotes, or none.
    """
    if typed.startswith('"'):
        with suppress(ValueError):
            inside, end = json.JSONDecoder().raw_decode(typed)
            return KeyValue(_plain_words(inside), inside, is_quoted=True, remark=_plain_words(typed[end:]))
    for quotes in (DOUBLE_QUOTES, SINGLE_QUOTES):
        if match := re.match(rf"[{quotes}](.*?)[{quotes}](?!\w)(.*)", typed):
            return KeyValue(_plain_words(match[1]), match[1], is_quoted=True, remark=_plain_words(match[2]))
    plain = _plain_words(typed)
    text = _REMARK.split(plain)[0].rstrip(" ,")
    if short := _SHORT_VALUE.match(text):
        text = short[0]
    return KeyValue(text, typed, remark=plain.removeprefix(text))


def _plain_words(text: str) -> str:
    """Return the text in plain characters, with single spaces between its words."""
    return " ".join(plain_text(text).split())
