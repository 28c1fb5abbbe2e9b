"""The usual names of columns: those of an edge's ends, of a node and of its label."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import combinations, pairwise, product

Pair = tuple[int, int]

# Each list is in order of preference.
_PARTNERS = {
    "source": ("target", "tgt", "trg", "dst", "dest", "destination"),
    "src": ("target", "tgt", "trg", "dst", "dest", "destination"),
    "from": ("to",),
    "sender": ("receiver", "recipient"),
    "citing": ("cited",),
    "follower": ("followee",),
    "parent": ("child",),
    "origin": ("dest", "destination"),
    "head": ("tail",),
    "start": ("end",),
}
_ROLES = [(source, target) for source, targets in _PARTNERS.items() for target in targets]
ID_WORDS = ("node", "id", "vertex")
NODE_WORDS = (*ID_WORDS, "u", "v", "user", "name", "title")
CLASS_WORDS = (
    *("label", "class", "community", "sideinfo", "cluster"),
    *("modularityclass", "partition", "module", "membership", "leiden", "louvain"),
    *("group", "category", "type"),
)
LABEL_WORDS = (*CLASS_WORDS, "value")
_MEASURES = {
    *("time", "timestamp", "datetime", "date", "year", "month", "day", "hour", "ts", "at", "valid"),
    *(
        "weight",
        "count",
        "score",
        "rating",
        "amount",
        "probability",
        "similarity",
        "distance",
        "length",
        "duration",
        "degree",
    ),
    *("lat", "lon", "lng", "latitude", "longitude"),
}
_ID_ENDINGS = {"id", "ids", "idx", "index", "key", "no", "nr", "number"}
_THINGS = {  # that people buy, rate, write or join, and that documents and cells hold
    *("item", "product", "movie", "film", "book", "song", "track", "artist", "album", "game", "video"),
    *("business", "store", "shop", "paper", "article", "post", "repo", "project", "course", "event"),
    *("group", "tag", "word", "term", "gene", "recipe", "venue", "sku", "asin", "isbn"),
}
_RELATIVES = {  # names for a node of the same kind as the other end
    *("friend", "follower", "followee", "followed", "following", "manager", "boss", "supervisor", "mentor"),
    *("parent", "child", "neighbor", "neighbour", "contact", "partner", "peer", "other", "target", "source"),
    *("reply", "mentioned", "referrer", "cited", "citing", "reference", "caller", "callee", "payer", "payee"),
    *("ego", "alter", "left", "right", "winner", "loser", "next", "previous", "related", "similar"),
}
_NUMBERED = re.compile(r"(node|nodeid|id|vertex|user|protein|gene|column|col|v|x)([12ab])")
# What pandas, Arrow and R's readr call a column of row names.
_INDEX = re.compile(r"|Unnamed: \d+|__.*|\.\.\.1")
_WIDEST = 200  # columns among which twins are looked for


def key_word(name: str) -> str:
    """Reduce a column's name to its key word: "Source_Node" and "sourceID" give "source"."""
    word = re.sub(r"^.*:(?=(?:start|end)_id)|(?<=_id)\(.*\)$", "", name.lower())  # Neo4j's p:START_ID(Person)
    word = re.sub(r"[\W_]+", "", word)
    if word in ("nodeid", "nodename", "vertexid", "vertexname"):
        return "id" if word.endswith("id") else "name"
    return re.sub(r"^(?:node|vertex)(?=[a-z]{2})|(?<=[a-z]{2})(?:node|vertex)?(?:id|name)?$", "", word)


def columns_named(names: Sequence[str], wanted: Iterable[str]) -> list[int]:
    """Return the first column for each of the wanted key words that the table has."""
    words = list(map(key_word, names))
    return [words.index(word) for word in wanted if word in words]


def named_ends(names: Sequence[str]) -> Pair | None:
    """Return the columns of an edge's ends, if they have usual names.

    Partners such as ``from`` and ``to`` come first, then any source with any target, then ``node1, node2``.
    """
    words = list(map(key_word, names))
    mixed = product(_PARTNERS, (target for _, target in _ROLES))
    for source, target in (*_ROLES, *mixed):
        if source in words and target in words:
            sources, targets = (
                [i for i, word in enumerate(words) if word == end] for end in (source, target)
            )
            pairs = list(product(sources[:_WIDEST], targets[:_WIDEST]))
            return next((pair for pair in pairs if are_twins(names[pair[0]], names[pair[1]])), pairs[0])
    for i, (first, second) in enumerate(pairwise(names)):
        if are_short_names(first, second) or are_short_names(second, first):
            return i, i + 1
    return None


def named_label(names: Sequence[str]) -> Pair | None:
    """Return the columns of a node and its label, if they have usual names."""
    nodes = columns_named(names, NODE_WORDS) or ([0] if is_index(names[0]) else [])
    labels = columns_named(names, LABEL_WORDS)
    return (nodes[0], labels[0]) if nodes and labels else None


def named_node(names: Sequence[str]) -> Pair | None:
    """Return the column of ids, if it has a usual name, and one other."""
    return next(((node, int(node == 0)) for node in columns_named(names, ID_WORDS) if names[1:]), None)


def are_short_names(first: str, second: str) -> bool:
    """Whether these are names like u, v or node1, node2, which could as well be ids."""
    first, second = (re.sub(r"[\W_]+", "", name.lower()) for name in (first, second))
    one, two = _NUMBERED.fullmatch(first), _NUMBERED.fullmatch(second)
    numbered = bool(one and two and one[1] == two[1] and one[2] + two[2] in ("12", "ab"))
    return numbered or (first, second) in (("u", "v"), ("i", "j"))


def are_twins(first: str, second: str, numbered: bool = False) -> bool:
    """Whether two names differ only in words like from and to, or if ``numbered`` like 1 and 2."""
    one, two = _words(first), _words(second)
    differences = [pair for pair in zip(one, two, strict=False) if pair[0] != pair[1]]
    if len(one) != len(two) or len(differences) != 1:
        return False
    is_numbered = len(one) > 1 and "".join(differences[0]) in ("12", "ab", "lr", "leftright")
    return differences[0] in _ROLES or (numbered and is_numbered)


def twin_columns(names: Sequence[str], among: Sequence[int]) -> list[Pair]:
    """Return pairs like ``origin_port, dest_port`` and ``author1, author2``: ids first, and no labels."""
    among = [i for i in among[:_WIDEST] if _words(names[i])[-1:] not in ([word] for word in CLASS_WORDS)]
    pairs = (pair for i, j in combinations(among, 2) for pair in ((i, j), (j, i)))
    twins = [(i, j) for i, j in pairs if are_twins(names[i], names[j], numbered=True)]
    return sorted(twins, key=lambda pair: "id" not in _words(names[pair[0]]))


def name_two_kinds(first: str, second: str) -> bool:
    """Whether two columns' names suggest two kinds of node, as ``user_id, item_id`` do."""
    words = [set(_words(re.sub(r"(?<=[a-z]{4})id$", " id", name))) for name in (first, second)]
    one, two = (own - _ID_ENDINGS for own in words)
    if not one or not two or one & two or (one | two) & _RELATIVES or named_ends([first, second]):
        return False
    return all(own & _ID_ENDINGS for own in words) or bool((one | two) & _THINGS)


def is_index(name: str) -> bool:
    """Whether the column has no name of its own, as one of row names."""
    return _INDEX.fullmatch(name) is not None


def is_measure(name: str) -> bool:
    """Whether the name speaks of a time, a weight or a position."""
    return not _MEASURES.isdisjoint(_words(name)[-1:]) or _words(name)[:1] in (["date"], ["time"], ["valid"])


@lru_cache(2 * _WIDEST)
def _words(name: str) -> list[str]:
    """Split a name at punctuation, at digits and where a capital follows a small letter."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
