"""What is given on top of a deck's cards: the keys in its comments, and other values for its symbols.

A comment such as `CM darkspot tolerance = "5 %"` sets a scenario key. The deck's reader splits every comment that
opens with the word darkspot into a `KeyStatement`. From there a key takes three steps:

1. `read_deck_keys` sorts the statements by their form alone. Each is a `StatedKey`; an `UnusedKey`, which is meant as
   a key but cannot be one, and gets a warning; or prose, which is left out.
2. `keys_for_any_antenna` drops the keys that describe a pair, if the deck is to be judged as written.
3. `build_with_keys` makes the scenario, which is when a bad value shows.

A key is *established* if releases up to 1.4 read it too: it is spelt exactly as our exports spell it, and stands
before any second run. Those releases passed over every other key in silence. So a bad value is an error in an
established key, but only a warning in any other, and every deck that an earlier release opened still opens.

A `DeckFile` keeps the deck's text together with the user's symbols and keys, so that a sweep can read it again.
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
from nec_models.errors import InputError, quoted_value

PAIR_CRITERIA = ("permittivity", "null_distance", "tolerance", "null_depth", "expect")  # An exported pair has them all.
DECK_KEYS = ("name", *PAIR_CRITERIA, *HEAD_KEYS)  # The scenario keys that a comment may set.
# The marks are the keys that change how the cards are read, here with a valid value. The deck's reader applies them.
_MARK_EXAMPLES = {"loads_at_sources": "generators", "ground": "mininec", "gap": "tag 1, segments 4 to 6"}
_SETTABLE_KEYS = (*DECK_KEYS, *_MARK_EXAMPLES)
_KNOWN_KEYS = (*_SETTABLE_KEYS, *KEYS, *DIAMETERS)  # Also those, such as frequency, that only a card or flag can set.

_MIN_SIMILARITY = 0.8  # Words that are less like a known key than this may be prose.
_MAX_WARNINGS = 10  # For one deck. Any more are only counted.

_BARE_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)
_VALUE_WORDS = "|".join((*CHOICES["expect"], "generators", "mininec"))
# What may follow a key whose equals sign was forgotten.
_LOOKS_LIKE_A_VALUE = re.compile(
    r"$"  # Nothing;
    r"|[:\"'=]"  # a colon, a quote or an equals sign;
    rf"|(is )?([-+.]*\d|({_VALUE_WORDS})\b)"  # a number, or a word that is some key's value;
    r"|\S* ?(<=|>=|\+-)",  # or a bound.
    re.IGNORECASE,
)
# The start of a second `key =` in the remark after a value.
_FURTHER_KEY = re.compile(r"[ ,;]*(?:darkspot )?([\w-]+) ?=", re.IGNORECASE)

Built = TypeVar("Built")


class StatedKey(NamedTuple):
    """A key that a deck's comment sets, with the comment's line number."""

    line: int
    key: str
    value: object  # Text, or a number in SI units. It has not been checked yet.
    is_established: bool  # Whether releases up to 1.4 read it too.


class UnusedKey(NamedTuple):
    """The line number of a comment that is meant as a key, and why the comment is not used."""

    line: int
    cause: str


@dataclass(frozen=True)
class DeckKeys:
    """The keys of a deck that are in use, in its order, and the comments that were meant as keys but are not used."""

    stated: tuple[StatedKey, ...] = ()
    unused: tuple[UnusedKey, ...] = ()

    @property
    def values(self) -> dict[str, object]:
        """The value of each scenario key that is set. The marks are left out.

        Of a key that is repeated the last counts, but a long name is written in pieces, which are joined.
        """
        values = {stated.key: stated.value for stated in self.stated if stated.key in DECK_KEYS}
        if "name" in values:
            values["name"] = "".join(str(stated.value) for stated in self.stated if stated.key == "name")
        return values

    @property
    def established(self) -> "DeckKeys":
        """A copy in which only the established keys are stated."""
        return replace(self, stated=tuple(stated for stated in self.stated if stated.is_established))

    @property
    def are_from_exported_pair(self) -> bool:
        """Whether the deck has all of a pair's criteria as established keys, as a pair that we exported does."""
        return self.established.values.keys() >= set(PAIR_CRITERIA)

    @property
    def warnings(self) -> list[str]:
        """A sentence for each of the first unused comments, and one that counts the rest."""
        sentences = [f"The comment on line {line} is not used: {cause}" for line, cause in sorted(self.unused)]
        if len(sentences) > _MAX_WARNINGS:
            sentences[_MAX_WARNINGS:] = [f"{len(sentences) - _MAX_WARNINGS} more such comments are not used"]
        return [sentence if sentence.endswith("?") else f"{sentence}." for sentence in sentences]

    @property
    def notes(self) -> list[str]:
        """Sentences that say which keys are set and where one replaces another, and then the warnings."""
        notes = [f"Its darkspot comments set {', '.join(self.values)}."] if self.values else []
        for key, value in self.values.items():
            repeats = [stated for stated in self.stated if stated.key == key]
            if key != "name" and any(stated.value != value for stated in repeats):
                notes.append(f"They give {key} more than once, and the last, on line {repeats[-1].line}, counts.")
        return [*notes, *self.warnings]

    def with_stated(self, added: StatedKey) -> "DeckKeys":
        """Return a copy with one more key, in the order of the lines."""
        return replace(self, stated=tuple(sorted((*self.stated, added), key=lambda stated: stated.line)))

    def with_unused(self, *added: UnusedKey) -> "DeckKeys":
        """Return a copy with further comments that get a warning."""
        return replace(self, unused=(*self.unused, *added))

    def without(self, dropped: Iterable[StatedKey]) -> "DeckKeys":
        """Return a copy in which the `dropped` keys are not stated."""
        gone = set(dropped)
        return replace(self, stated=tuple(stated for stated in self.stated if stated not in gone))


def read_deck_keys(deck: AntennaDeck) -> DeckKeys:
    """Sort the comments that open with the word darkspot into keys, unused keys, and prose, which is left out."""
    stated, unused = [], []
    for statement in filter(_is_meant_as_key, deck.statements):
        if cause := _why_unusable(statement):
            unused.append(UnusedKey(statement.line, cause))
        else:
            is_established = _is_established(statement, deck)
            stated.append(StatedKey(statement.line, statement.key, _stated_value(statement), is_established))
    return DeckKeys(tuple(stated), tuple(unused))


def _is_meant_as_key(statement: KeyStatement) -> bool:
    """Return whether a statement tries to set a key, however badly, and so is no prose.

    One word and an equals sign are always a key. Anything else must be like a known key, and have a value.
    """
    if statement.is_misspelt:  # Its first word is only like darkspot, so its key must be exactly right.
        return statement.key in DECK_KEYS
    if statement.key:
        before_equals = statement.words.partition("=")[0].rstrip(" :")
        is_one_word = " " not in before_equals
        if is_one_word or nearest_key(statement.key, _KNOWN_KEYS, _MIN_SIMILARITY):
            return True
    return bool(_key_without_equals(statement))


def _key_without_equals(statement: KeyStatement) -> str:
    """Return the known key that a statement such as "darkspot tolerance 5 %" opens with, or else an empty string.

    The first one, two and three words are tried in turn. A value or nothing must follow them, but anything may follow
    the word name.
    """
    for further_words in range(3):
        opening = re.match(rf"([^\W\d][\w-]*(?: [^\W\d]+){{{further_words}}})(?![\w-]) ?", statement.words)
        if not opening:
            continue
        typed_key = key_spelling(opening[1])
        rest = statement.words[opening.end() :]
        key = nearest_key(typed_key, _KNOWN_KEYS, _MIN_SIMILARITY)
        if key and (typed_key == "name" or _LOOKS_LIKE_A_VALUE.match(rest)):
            return key
    return ""


def _why_unusable(statement: KeyStatement) -> str:
    """Return why a statement cannot set a key, with the remedy, or an empty string if its value can be tried."""
    key, value = statement.key, statement.value
    if not key or statement.is_misspelt:
        return f"write it as CM darkspot {key or _key_without_equals(statement)} = VALUE"
    if key not in _KNOWN_KEYS:
        nearest = nearest_key(key, _SETTABLE_KEYS, min_similarity=0)
        return f"unknown key {quoted_value(key)}; the nearest known one is {nearest!r}"
    if key not in _SETTABLE_KEYS:
        return f"a comment cannot set {key}; change the deck's cards, or give --{key.replace('_', '-')}"
    if not statement.is_on_a_card:
        return f"{key} is read only from a CM or CE card that comes before EN or NX"
    if key in _MARK_EXAMPLES and not statement.mark:
        return f"{quoted_value(value.text)} is no value of {key}; write CM darkspot {key} = {_MARK_EXAMPLES[key]}"
    further = _FURTHER_KEY.match(value.remark)
    further_key = key_spelling(further[1]) if further else ""
    if further_key in _KNOWN_KEYS:
        return f"it sets both {key} and {further_key}; give each key a CM card of its own"
    if not value.as_typed and not value.is_quoted:
        return f"{key} has no value"
    return ""


def _stated_value(statement: KeyStatement) -> object:
    """Return a statement's value as a scenario takes it.

    A name keeps its own characters. A number without quotes or a unit is in SI units, as our exports write it.
    """
    value = statement.value
    if statement.key == "name":
        return value.as_typed
    return float(value.text) if _BARE_NUMBER.fullmatch(value.text) and not value.is_quoted else value.text


def _is_established(statement: KeyStatement, deck: AntennaDeck) -> bool:
    """Return whether releases up to 1.4 read this key: only in our exports' spelling, and before a second run."""
    exported_form = re.escape(statement.mark) if statement.mark else f"darkspot {statement.key} = .{{1,300}}"
    is_spelt_as_exported = bool(re.fullmatch(exported_form, statement.comment))
    return is_spelt_as_exported and statement.comment in deck.comments  # The deck's comments stop at a second run.


def keys_for_any_antenna(keys: DeckKeys, applicable: Sequence[str], not_a_pair: str) -> DeckKeys:
    """Return the keys by which a deck is judged as written: the `applicable` ones, and the marks.

    `not_a_pair` says why the deck is no pair, for the warning on each key that only a pair can use. It is empty if the
    deck is a pair too, and those keys are then dropped in silence.
    """
    if keys.are_from_exported_pair:
        # The exported keys are the criteria for the paper's circuit, and not for the deck.
        keys = keys.without(stated for stated in keys.established.stated if stated.key in DECK_KEYS)
    elif "null_depth" in keys.established.values:
        # Up to release 1.4 this key alone marked an export, and hid all but the marks. So no other is established.
        marks = [stated for stated in keys.stated if stated.key in _MARK_EXAMPLES]
        others = [stated._replace(is_established=False) for stated in keys.stated if stated.key not in _MARK_EXAMPLES]
        keys = replace(keys, stated=(*marks, *others))

    pair_only = [stated for stated in keys.stated if stated.key not in (*applicable, *_MARK_EXAMPLES)]
    keys = keys.without(pair_only)
    if not_a_pair:
        cause = f"describes a pair, and this antenna is not one ({not_a_pair})"
        keys = keys.with_unused(*(UnusedKey(stated.line, f"{stated.key} {cause}") for stated in pair_only))
    return keys


def build_with_keys(keys: DeckKeys, build: Callable[[Mapping[str, object]], Built]) -> tuple[Built, DeckKeys]:
    """Call `build` with the keys' values, and return its result with the keys that it used.

    If `build` refuses them, it is called with the established keys alone, whose `InputError` is not caught. The other
    keys are then added one at a time, and each that it refuses becomes a warning.
    """
    try:
        return build(keys.values), keys
    except InputError:
        accepted = keys.established
    built = build(accepted.values)
    for stated in keys.stated:
        if stated.is_established:
            continue
        trial = accepted.with_stated(stated)
        try:
            built = build(trial.values)
        except InputError as error:
            accepted = accepted.with_unused(UnusedKey(stated.line, str(error)))
        else:
            accepted = trial
    return built, accepted


@dataclass(frozen=True, eq=False)
class DeckFile:
    """A deck's text and what was given on top of it: all that is needed to read it again with other symbols."""

    text: str  # Empty for an `Antenna` that was built in code.
    symbols: Mapping[str, float]  # In place of the values on its SY cards, by their names in lower case.
    overrides: Mapping[str, object]  # Keys that override the deck's.
    fallback: Mapping[str, object]  # Keys that fill only what both the deck and `overrides` leave out.
    # These are known once the deck has become a scenario, since its kind decides which of them apply.
    comment_keys: DeckKeys = field(default_factory=DeckKeys)

    def read(self) -> AntennaDeck:
        """Read the deck with the given symbols, and add a note on each of them."""
        deck = read_antenna(self.text, self.symbols)
        notes = [f"Given on top of the deck: {name} = {value:.6g}." for name, value in self.symbols.items()]
        return replace(deck, notes=(*deck.notes, *notes))

    def with_symbols(self, symbols: Mapping[str, float]) -> "DeckFile":
        """Return a copy with further values for symbols."""
        return replace(self, symbols={**self.symbols, **symbols})

    def without(self, keys: tuple[str, ...]) -> "DeckFile":
        """Return a copy in which these keys are not overridden."""
        return replace(self, overrides={key: value for key, value in self.overrides.items() if key not in keys})


def symbol_value(name: str, value: object) -> float:
    """Return a symbol's value, given as a number in the deck's own units or as text that could be on its SY card."""
    try:
        return evaluate(value, Symbols()) if isinstance(value, str) else units.plain(value)
    except ValueError:
        raise InputError(
            f"{name} = {quoted_value(value)}: give a number as on its SY card, such as 4.85, 12mm or 47pF"
        ) from None


def check_symbol(name: str, known: Mapping[str, float]) -> None:
    """Refuse a name that is none of a deck's symbols, and suggest the one that was meant."""
    if name.lower() in known:
        return
    close = difflib.get_close_matches(name.lower()[:100], known, 1)
    if close:
        remedy = f"did you mean {close[0]!r}?"
    elif known:
        remedy = f"its symbols are {', '.join(list(known)[:20])}"
    else:
        remedy = "it has no SY card"
    raise InputError(f"the deck has no symbol {quoted_value(name)}; {remedy}")
