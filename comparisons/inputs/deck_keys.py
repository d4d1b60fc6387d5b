"""What is given on top of a deck: keys in its comments, and symbols.

Read the keys in a deck's comments, and say why any comment that is meant as a key cannot be used.

A deck's text with what was given on top of it, and the names and values of its symbols.
"""

import difflib
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

from comparisons.inputs.keys import CHOICES, DIAMETERS, HEAD_KEYS, KEYS, nearest_key
from nec_models import units
from nec_models.decks.comments import KeyStatement, key_spelling
from nec_models.decks.expressions import Symbols, evaluate
from nec_models.decks.reader import AntennaDeck, read_antenna
from nec_models.errors import InputError, shown

PAIR_CRITERIA = ("permittivity", "null_distance", "tolerance", "null_depth", "expect")  # An exported pair has them all.
DECK_KEYS = ("name", *PAIR_CRITERIA, *HEAD_KEYS)
# The keys that change how the cards are read, with the form of their values. The deck's reader applies them.
_MARKS = {"loads_at_sources": "generators", "ground": "mininec", "gap": "tag 1, segments 4 to 6"}
_KNOWN = (*DECK_KEYS, *_MARKS, *KEYS, *DIAMETERS)
_LIKENESS = 0.8  # Words that are less like a key than this may be prose.
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)
_LOOKS_LIKE_A_VALUE = re.compile(
    rf"$|[:\"'=]|(is )?([-+.]*\d|({'|'.join(CHOICES['expect'])}|generators|mininec)\b)|\S* ?(<=|>=|\+-)", re.IGNORECASE
)
_FURTHER_KEY = re.compile(r"[ ,;]*(?:darkspot )?([\w-]+) ?=", re.IGNORECASE)
_MOST_WARNINGS = 10

Built = TypeVar("Built")


class StatedKey(NamedTuple):
    """One key of a deck. Up to release 1.4 a key that is not `is_established` was passed over in silence."""

    line: int
    key: str
    value: object
    is_established: bool


class UnusedKey(NamedTuple):
    line: int
    cause: str


@dataclass(frozen=True)
class DeckKeys:
    """The keys of a deck that are in use, in its order, and the comments that were meant as keys but are not used."""

    stated: tuple[StatedKey, ...] = ()
    unused: tuple[UnusedKey, ...] = ()

    @property
    def values(self) -> dict[str, object]:
        """Of a key that is repeated the last counts, but a long name is written in pieces, which are joined."""
        values = {stated.key: stated.value for stated in self.stated if stated.key in DECK_KEYS}
        if "name" in values:
            values["name"] = "".join(str(stated.value) for stated in self.stated if stated.key == "name")
        return values

    @property
    def established(self) -> "DeckKeys":
        return replace(self, stated=tuple(stated for stated in self.stated if stated.is_established))

    @property
    def are_an_exported_pairs(self) -> bool:
        return self.established.values.keys() >= set(PAIR_CRITERIA)

    @property
    def warnings(self) -> list[str]:
        """One sentence for each of the first unused comments."""
        sentences = [f"The comment on line {line} is not used: {cause}" for line, cause in sorted(self.unused)]
        if len(sentences) > _MOST_WARNINGS:
            sentences[_MOST_WARNINGS:] = [f"{len(sentences) - _MOST_WARNINGS} more such comments are not used"]
        return [sentence if sentence.endswith("?") else f"{sentence}." for sentence in sentences]

    @property
    def notes(self) -> list[str]:
        """Say which keys are set, where one replaces another, and then the warnings."""
        notes = [f"Its darkspot comments set {', '.join(self.values)}."] if self.values else []
        for key, value in self.values.items():
            repeats = [stated for stated in self.stated if stated.key == key]
            if key != "name" and any(stated.value != value for stated in repeats):
                notes.append(f"They give {key} more than once, and the last, on line {repeats[-1].line}, counts.")
        return [*notes, *self.warnings]

    def without(self, dropped: Iterable[StatedKey], cause: str = "") -> "DeckKeys":
        """Return these keys but the `dropped` ones, which get a warning if there is a `cause`."""
        gone = set(dropped)
        unused = [UnusedKey(stated.line, f"{stated.key} {cause}") for stated in gone if cause]
        return DeckKeys(tuple(stated for stated in self.stated if stated not in gone), (*self.unused, *unused))


def read_deck_keys(deck: AntennaDeck) -> DeckKeys:
    """Sort the comments that open with the word darkspot into keys, unused keys, and prose, which is left out."""
    stated, unused = [], []
    for statement in filter(_is_meant_as_key, deck.statements):
        if cause := _why_unusable(statement):
            unused.append(UnusedKey(statement.line, cause))
        else:
            is_established = _is_established(statement, deck)
            stated.append(StatedKey(statement.line, statement.key, _value(statement), is_established))
    return DeckKeys(tuple(stated), tuple(unused))


def build_with(keys: DeckKeys, build: Callable[[Mapping[str, object]], Built]) -> tuple[Built, DeckKeys]:
    """Call `build` with the keys' values, and return its result with the keys that it used.

    A bad value of an established key raises `InputError`. Any other gets a warning, so that every deck which an earlier
    release opened still opens.
    """
    try:
        return build(keys.values), keys
    except InputError:
        usable = keys.established
    built = build(usable.values)
    for candidate in (stated for stated in keys.stated if not stated.is_established):
        trial = replace(usable, stated=tuple(sorted((*usable.stated, candidate), key=lambda stated: stated.line)))
        try:
            built, usable = build(trial.values), trial
        except InputError as error:
            usable = replace(usable, unused=(*usable.unused, UnusedKey(candidate.line, str(error))))
    return built, usable


def for_any_antenna(keys: DeckKeys, applicable: Sequence[str], not_a_pair: str) -> DeckKeys:
    """Return the keys by which a deck is judged as written. `not_a_pair` is empty if the deck is a pair too."""
    if keys.are_an_exported_pairs:  # They are the criteria for the paper's circuit, and not for the deck.
        keys = keys.without(stated for stated in keys.established.stated if stated.key in DECK_KEYS)
    elif "null_depth" in keys.established.values:  # Up to release 1.4 this key marked an export, and hid the others.
        marks = [stated for stated in keys.stated if stated.key in _MARKS]
        hidden = [stated._replace(is_established=False) for stated in keys.stated if stated.key not in _MARKS]
        keys = replace(keys, stated=(*marks, *hidden))
    of_a_pair = [stated for stated in keys.stated if stated.key not in (*applicable, *_MARKS)]
    return keys.without(of_a_pair, not_a_pair and f"describes a pair, and this antenna is not one ({not_a_pair})")


def _is_meant_as_key(statement: KeyStatement) -> bool:
    """One word and an equals sign are always a key. Anything else must be like a known key, and have a value."""
    if statement.is_misspelt:
        return statement.key in DECK_KEYS
    typed_key = statement.words.partition("=")[0].rstrip(" :")
    if statement.key and (" " not in typed_key or nearest_key(statement.key, _KNOWN, _LIKENESS)):
        return True
    return bool(_key_without_equals(statement))


def _key_without_equals(statement: KeyStatement) -> str:
    """Return the known key that the comment opens with, if a value or nothing follows it. Otherwise it is prose."""
    for further_words in range(3):
        if opening := re.match(rf"([^\W\d][\w-]*(?: [^\W\d]+){{{further_words}}})(?![\w-]) ?", statement.words):
            typed, rest = key_spelling(opening[1]), statement.words[opening.end() :]
            key = nearest_key(typed, _KNOWN, _LIKENESS)
            if key and (typed == "name" or _LOOKS_LIKE_A_VALUE.match(rest)):
                return key
    return ""


def _why_unusable(statement: KeyStatement) -> str:
    """Return the cause and the remedy, or an empty string if the key can be tried."""
    key, value = statement.key, statement.value
    if not key or statement.is_misspelt:
        return f"write it as CM darkspot {key or _key_without_equals(statement)} = VALUE"
    if key not in _KNOWN:
        return f"unknown key {shown(key)}; the nearest known one is {nearest_key(key, (*DECK_KEYS, *_MARKS), 0)!r}"
    if key not in (*DECK_KEYS, *_MARKS):
        return f"a comment cannot set {key}; change the deck's cards, or give --{key.replace('_', '-')}"
    if not statement.is_on_a_card:
        return f"{key} is read only from a CM or CE card that comes before EN or NX"
    if key in _MARKS and not statement.mark:
        return f"{shown(value.text)} is no value of {key}; write CM darkspot {key} = {_MARKS[key]}"
    if (further := _FURTHER_KEY.match(value.remark)) and key_spelling(further[1]) in _KNOWN:
        return f"it sets both {key} and {key_spelling(further[1])}; give each key a CM card of its own"
    return "" if value.as_typed or value.is_quoted else f"{key} has no value"


def _value(statement: KeyStatement) -> object:
    """A name keeps its own characters. A number without quotes or a unit is in SI units, as our exports write it."""
    value = statement.value
    if statement.key == "name":
        return value.as_typed
    return float(value.text) if _NUMBER.fullmatch(value.text) and not value.is_quoted else value.text


def _is_established(statement: KeyStatement, deck: AntennaDeck) -> bool:
    """Up to release 1.4, a key was read only in the spelling of our exports, and only before a second run."""
    spelling = re.escape(statement.mark) or f"darkspot {statement.key} = .{{1,300}}"
    return bool(re.fullmatch(spelling, statement.comment)) and statement.comment in deck.comments


@dataclass(frozen=True, eq=False)
class DeckFile:
    """A deck's text and what was given on top of it: all that is needed to read it again with other symbols.

    `fallback` fills only the keys that both the deck and `overrides` leave out. `comment_keys` are known once
    the deck has become a scenario, since its kind decides which of them apply.
    """

    text: str
    symbols: Mapping[str, float]
    overrides: Mapping[str, object]
    fallback: Mapping[str, object]
    comment_keys: DeckKeys = field(default_factory=DeckKeys)

    def read(self) -> AntennaDeck:
        deck = read_antenna(self.text, self.symbols)
        notes = [f"Given on top of the deck: {name} = {value:.6g}." for name, value in self.symbols.items()]
        return replace(deck, notes=(*deck.notes, *notes))

    def with_symbols(self, symbols: Mapping[str, float]) -> "DeckFile":
        return replace(self, symbols={**self.symbols, **symbols})

    def without(self, keys: tuple[str, ...]) -> "DeckFile":
        return replace(self, overrides={key: value for key, value in self.overrides.items() if key not in keys})


def symbol_value(name: str, value: object) -> float:
    """A number in the deck's own units, or text as it could stand on its SY card."""
    try:
        return evaluate(value, Symbols()) if isinstance(value, str) else units.plain(value)
    except ValueError:
        raise InputError(
            f"{name} = {shown(value)}: give a number as on its SY card, such as 4.85, 12mm or 47pF"
        ) from None


def check_symbol(name: str, known: Mapping[str, float]) -> None:
    if name.lower() not in known:
        close = difflib.get_close_matches(name.lower()[:100], known, 1)
        remedy = f"did you mean {close[0]!r}?" if close else f"its symbols are {', '.join(list(known)[:20])}"
        raise InputError(f"the deck has no symbol {shown(name)}; {remedy if known else 'it has no SY card'}")
