"""What a header or a species' name means, by the words that agencies use."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache

from salmon_abm.errors import InputError, suggest
from salmon_abm.tables.finding.ages import parse_age
from salmon_abm.tables.finding.sheets import Column, Sheet
from salmon_abm.tables.opening.grids import quoted, same_name, text

EXACT, WITHIN, MISSPELT = 0, 1, 2
UNITS = {"fish": 1.0, "thousands": 1e3, "millions": 1e6}
_UNIT_WORDS = {
    "millions": re.compile(r"(?i)million|(?<![\d,.])1[, ]?000[, ]?000|10\^6|1e\+?0?6|\(m\)"),
    "thousands": re.compile(r"(?i)thousand|millier|(?<![\d,.])(1[, ]?)?000(?![\d,])|10\^3|1e\+?0?3|\(k\)|_k$"),
}


_ADDED = ("spawners", "count", "catch")
# Words that leave a header's meaning as it is, and words that make it something else.
_NEUTRAL = """total tot number numbers num no of fish salmon adult adults estimated estimate est observed obs in the
annual abundance size thousand thousands million millions all final name"""
_OTHER = """cv se sd var variance err error per rate ratio log ln lower upper low high lo hi lcl ucl lci uci ci min max
goal goals target seg beg oeg pct percent prop proportion share flag source method quality type code id predicted pred
forecast fitted residual resid mean avg average lag prev previous exclude comment comments note notes smolt smolts fry
juvenile juveniles weight wt timing msy effort cpue days lbs pounds kg fraction frac"""


def words(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub("[ᵃᵇᶜᵈᵉᶠ¹²³⁴]", "", header))
    plain = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+", plain.lower())


def headers_in(choice: str) -> set[str]:
    """Every header that a --column choice may name, by itself or in a sum."""
    return {same_name(name) for name in (choice, *choice.split("+"), *re.split("[-+*]", choice)) if name}


def measures_else(header: str) -> bool:
    """Whether a header names an error, a rate or a goal, say, and so no count of fish."""
    return bool(set(words(header)) & set(_OTHER.split()) or re.search("[%/]", header))


def declared_unit(header: str) -> str | None:
    return next((unit for unit, pattern in _UNIT_WORDS.items() if pattern.search(header)), None)


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """For each role, its whole names and the words that mark it within a longer name. Earlier roles win."""

    names: Mapping[str, str]
    marks: Mapping[str, str]
    allows: str = ""

    def role(self, header: str) -> str | None:
        return found[0] if (found := _meaning(self, header)) else None

    def recognise(self, given: Mapping[str, str]) -> Callable[[str], str | None]:
        roles = {name: role for role, choice in given.items() for name in headers_in(choice)}
        return lambda header: roles.get(same_name(header)) or self.role(header)

    def candidates(self, columns: Iterable[Column], role: str) -> list[Column]:
        """The columns whose headers come nearest to a role."""
        found = [(column, m[1]) for column in columns if (m := _meaning(self, column.name)) and m[0] == role]
        best = min((rank for _, rank in found), default=EXACT)
        return [column for column, rank in found if rank == best]


@lru_cache(maxsize=4096)
def _meaning(vocabulary: Vocabulary, header: str) -> tuple[str, int] | None:
    every = words(header)
    outside = words(re.sub(r"\(.*?\)|\[.*?\]", " ", header))
    ratio = re.search(r"[a-zA-Z]\s*/\s*[sS](pawner|\b)|%", header)
    if not every or len(every) > 8 or parse_age(header):
        return None
    core = [word for word in outside if word not in _NEUTRAL.split()]
    unmarked = [word for at, word in enumerate(core) if len(word) > 1 or not at]
    spellings = ["".join(every), "".join(outside), "".join(core), "".join(unmarked)]
    other = set(_OTHER.split()) - set(vocabulary.allows.split())
    vetoed = (ratio and "percent" not in vocabulary.allows) or set(every) & other
    for spelling in spellings[:1] if vetoed else spellings:
        for role, names in vocabulary.names.items():
            if spelling in names.split() and not (ratio and vetoed):
                return role, EXACT
    if vetoed:
        return None
    for role, marks in vocabulary.marks.items():
        if set(every) & set(marks.split()):
            return role, WITHIN
    long = {name: role for role, names in vocabulary.names.items() for name in names.split() if len(name) > 5}
    near = get_close_matches(spellings[2].removeprefix("total"), long, n=1, cutoff=0.86)
    return (long[near[0]], MISSPELT) if near else None


def only(sheet: Sheet, columns: list[Column], role: str) -> Column | None:
    """The one column for a role. Several may stand if they hold the same."""
    filled = [column for column in columns if column.sample] or columns[:1]
    for other in filled[1:]:
        if list(map(text, other.cells)) != list(map(text, filled[0].cells)):
            first = filled[0]
            raise sheet.error(
                f"both {quoted(first.label)} (column {first.letter}) and {quoted(other.label)} (column {other.letter}) "
                f"may be the {role.replace('_', ' ')}, and they differ. "
                f"Choose one, as in {sheet.option(role, first)}."
                + f" If they are its parts, give {sheet.option(role, *filled)}."
                * (role in _ADDED)
            )
    return filled[0] if filled else None


def given_roles(columns: Mapping[str, str] | None, roles: Iterable[str], aliases: Mapping[str, str]) -> dict[str, str]:
    """The user's --column choices, under the roles' own names."""
    given, valid = {}, list(roles)
    for role, name in (columns or {}).items():
        key = aliases.get(key := re.sub(r"[\s-]+", "_", role.strip().lower()), key)
        if "spawners" in valid and parse_age(role):  # as in age4=Fours or 1.3=Main
            key = role
        elif key not in valid:
            raise InputError(f"--column {role}={name}: '{role}' is not a role. {suggest(key, valid)}")
        given[key] = name
    return given


def given_columns(sheet: Sheet, given: Mapping[str, str]) -> dict[str, Column]:
    chosen = {role: sheet.named(name) for role, name in given.items() if name}
    for role, column in chosen.items():
        if column.terms and re.search("year|date|day|month|stock|sex|district|use|_cv|^(\\w+_)?age$", role):
            raise sheet.error(f"--column {role}={given[role]}: only numbers of fish can be added. Name one column.")
    if len(set(chosen.values())) < len(chosen):
        raise InputError("--column gives one column two roles. Give each role its own column.")
    return chosen


_SPECIES_NAMES = {
    "chinook": "chinook chin chnk chk ck cn king kings tshawytscha",
    "sockeye": "sockeye sock sox sk red reds nerka",
    "coho": "coho co silver silvers kisutch",
    "chum": "chum cm dog keta",
    "pink": "pink pinks pk pke pko humpy gorbuscha",
    "steelhead": "steelhead stlhd sthd sth mykiss",
}
_SPECIES = {name: species for species, names in _SPECIES_NAMES.items() for name in names.split()}


def species_named(name: str) -> str | None:
    """The species, if the name is one's and holds no other."""
    found = {_SPECIES[word] for word in words(name) if word in _SPECIES}
    return found.pop() if len(found) == 1 else None


def is_species(name: str) -> bool:
    """Whether a name is a species' and nothing more."""
    rest = [word for word in words(name) if word != "salmon"]
    return len(rest) == 1 and rest[0] in _SPECIES
