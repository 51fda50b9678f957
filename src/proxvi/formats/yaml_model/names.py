"""The names that a file defines, and whether its expressions keep to them."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from proxvi.errors import InputError, did_you_mean
from proxvi.expressions import FUNCTIONS, KEYWORDS, Expression, Name, parse
from proxvi.expressions.syntax import tokenise
from proxvi.formats.options import CHARGED_ATTRIBUTES, LoadOptions
from proxvi.formats.yaml_model.attributes import AttributeColumns
from proxvi.formats.yaml_model.keys import is_slip
from proxvi.formats.yaml_model.tree import Node
from proxvi.formats.yaml_model.values import (
    LINK_ROLES,
    LONGEST_CONSTANT,
    PAIR_ROLES,
    Entries,
    Role,
    Values,
    short,
)
from proxvi.model import Network
from proxvi.model.network import PairIndex
from proxvi.model.numbers import ANY, as_number

_NETWORK_WORDS = {
    "f": "a link's flow",
    "d": "a pair's demand",
    "cost": "a link's cost",
    "trips": "a pair's entry in a table of trips",
}
_CONSTANTS = {"e": "write exp(x) for a power of e", "pi": "write 3.141592653589793"}
_NAMES_LISTED = 8
_USUAL_ATTRIBUTES = ("t0", "capacity", "length", "speed")
_COST_WORDS = ("u", "c", "t", "p", "cost", "time", "price", "pi", "lambda", "mu", "kappa")
"""What textbooks call a pair's cost in a demand function."""
_ELASTIC = (
    "for elastic demand give its inverse as the `disutility`, the cost at which d trips are made: "
    'd = 100 - 2*u is disutility: "50 - d/2"'
)


class Definitions:
    """Parameters, attributes, interactions and variables share one space of names."""

    def __init__(self, values: Values, is_network: bool) -> None:
        self.used: set[str] = set()
        self._values, self._is_network = values, is_network
        self._kinds: dict[str, tuple[str, Node]] = {}

    def add(self, name: str, node: Node, kind: str) -> None:
        first_kind, first = self._kinds.setdefault(name, (kind, node))
        if meaning := self._reserved_for(name):
            message = f"the name {short(name)} is reserved for {meaning}"
            self._values.error(message, node.label, f"rename the {kind}")
        elif first_kind != kind:
            message = (
                f"the {kind} {short(name)} has the name of the {first_kind} "
                f"on line {first.label.line}"
            )
            self._values.error(message, node.label, "rename one of them")
        elif kind != "attribute" and not _is_word(name):
            message = f"no expression can name the {kind} {short(name)}"
            remedy = "use only letters, digits and _, and start with a letter"
            self._values.error(message, node.label, remedy)

    def add_imported(self, attributes: Iterable[str]) -> None:
        """Refuse the names that an imported attribute has. Call it after the last `add`."""
        for name in attributes:
            kind, node = self._kinds.get(name, ("attribute", None))
            if node is not None and kind != "attribute":
                message = f"the {kind} {short(name)} has the name of an imported links' attribute"
                self._values.error(message, node.label, f"rename the {kind}")

    def of_kind(self, kind: str) -> list[str]:
        return [name for name, (its_kind, _) in self._kinds.items() if its_kind == kind]

    def warn_of_unused(self, kind: str) -> None:
        for name in self.of_kind(kind):
            if name not in self.used:
                message = f"the {kind} {short(name)} is unused: no expression names it"
                self._values.warn(message, self._kinds[name][1].label, "use it, or remove it")

    def _reserved_for(self, name: str) -> str | None:
        if name in FUNCTIONS or name in KEYWORDS:
            return "a function" if name in FUNCTIONS else "a keyword"
        own, underscore, _ = name.partition("_")
        if not self._is_network:
            return None
        return _NETWORK_WORDS.get(own if underscore and len(own) == 1 else name)


@dataclass(frozen=True)
class Indexed:
    """The links whose flows `f_<id>` and `f["id"]` name, or the pairs whose demands `d` names."""

    letter: str
    what: str
    has: Callable[[str], bool]
    ids: Iterable[str]
    """The ids to suggest for one that is misspelt."""


class Vocabulary:
    """The names that the expressions in one role may use."""

    def __init__(
        self,
        words: Iterable[str],
        indexed: Indexed | None = None,
        elsewhere: Iterable[str] = (),
        texts: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        """The names `elsewhere` have a meaning, but only in other roles."""
        self._words = dict.fromkeys([*words, *([indexed.letter] if indexed else [])])
        self._indexed, self._elsewhere = indexed, frozenset(elsewhere)
        self._texts = texts or {}

    def knows(self, name: Name) -> bool:
        if name.tests_text:
            return name.word in self._texts
        if name.id is None and name.word in self._words:
            return True
        entry = self._id_in(name)
        return entry is not None and self._indexed is not None and self._indexed.has(entry)

    def refusal(self, name: Name, expression: Expression, role: Role) -> InputError:
        spelling, entry = name.spelling[:60], self._id_in(name)
        if name.tests_text:
            return expression.unknown(name, self._texts)
        if name.word in self._texts:
            texts = (text for text in self._texts[name.word] if text and as_number(text) is None)
            example = short(next(texts, "…"))
            message = f"{spelling} holds text, such as {example}"
            remedy = f"make every value a number, or test it, as in {spelling} == {example}"
        elif role is Role.DEMAND and name.word in (*_COST_WORDS, "d"):
            message, remedy = f"a `demand` is fixed, so it cannot depend on {spelling}", _ELASTIC
        elif self._indexed and entry is not None:
            message = f"unknown name {spelling}: there is no {self._indexed.what} {short(entry)}"
            remedy = _nearest_entry(self._indexed, entry, name, expression)
        elif name.word in self._elsewhere or (self._elsewhere and re.match("[fd]_", name.word)):
            message, remedy = f"{spelling} cannot be used in {role.value}", self._listing()
        else:
            message = f"unknown name {spelling}"
            nearest = self._nearest(name) or _CONSTANTS.get(name.word)
            if role is Role.LINK_ATTRIBUTE and len(expression.tree) == 1 and not nearest:
                nearest = "write true or false, or define it under `parameters`"
            where = "define it under `parameters`"
            if name.word in _USUAL_ATTRIBUTES and role in LINK_ROLES:
                where = "map a table's column to it under `import.columns`, or give it a default"
            remedy = nearest or f"{where}; {self._listing()}"
        return expression.refusal(message, name.offset, remedy)

    def _id_in(self, name: Name) -> str | None:
        letter = self._indexed.letter if self._indexed else None
        if name.id is not None:
            return name.id if name.word == letter else None
        return name.word[2:] if letter and name.word.startswith(f"{letter}_") else None

    def _nearest(self, name: Name) -> str:
        word, indexed = name.word[:100], self._indexed
        if indexed is None:
            return did_you_mean(word, self._words)
        if word.lower() in (indexed.letter, "flow", "volume", "demand", "v", "x"):
            return f"did you mean {indexed.letter}?"
        for entry in (word, re.sub("^[A-Za-z]_?", "", word)):
            if indexed.has(entry) and not did_you_mean(word, self._words.keys() - {indexed.letter}):
                return f"did you mean {_spelled(indexed.letter, entry)}?"
        return did_you_mean(word, self._words)

    def _listing(self) -> str:
        words = [word[:40] for word in self._words]
        if not words:
            return "here it can use only numbers and parameters"
        more = ", …" if len(words) > _NAMES_LISTED else ""
        return f"the names here are {', '.join(words[-_NAMES_LISTED:])}{more}"


def check_names(values: Values, role: Role, vocabulary: Vocabulary) -> set[str]:
    """Report each unknown name of the expressions in this role, and return the words they use."""
    used: set[str] = set()
    for text, expression in values.expressions[role].items():
        if expression is None:
            used.update(re.findall(r"\w+", text))
            continue
        reported = set()
        for name in expression.names:
            used.add(name.word)
            if not vocabulary.knows(name) and name.spelling not in reported:
                reported.add(name.spelling)
                with values.findings.collecting():
                    raise vocabulary.refusal(name, expression, role)
    return used


def _nearest_entry(indexed: Indexed, entry: str, name: Name, expression: Expression) -> str:
    """`f_1-2` reads as `f_1` minus 2, so the text that follows may be part of the id."""
    run = re.match(r"[\w#.:-]{1,100}", expression.text[name.offset + 2 : name.offset + 102])
    for longer in (run[0] if run and name.id is None else "", entry.replace("_", "-")):
        if longer and indexed.has(longer):
            return f"did you mean {_spelled(indexed.letter, longer)}?"
    known = [_spelled(indexed.letter, other) for other in indexed.ids]
    known += ["f_reverse"] * (indexed.letter == "f")
    nearest = did_you_mean(_spelled(indexed.letter, entry[:100]), known)
    return nearest or f"correct the id, or add the {indexed.what}"


def _spelled(letter: str, entry: str) -> str:
    return f"{letter}_{entry}" if entry.replace("_", "x").isalnum() else f'{letter}["{entry}"]'


def _is_word(name: str) -> bool:
    return tokenise(name)[0][:2] == ("word", name)


_REPORTED = {"name", "road_type", "length"}
"""The link attributes that results show, so that they are used even if no expression names them."""


def check_network_names(
    values: Values,
    network: Network,
    definitions: Definitions,
    link_attributes: AttributeColumns,
    pair_attributes: AttributeColumns,
    sums: Entries,
    options: LoadOptions,
) -> None:
    """Every name must be defined once, and every definition should be used."""
    namesakes = _check_namesakes(values, network)
    for attributes in (link_attributes, pair_attributes):
        for name, node in attributes.first_given.items():
            if name not in namesakes or attributes is pair_attributes:
                definitions.add(name, node, "attribute")
    for name, node in sums.items():
        definitions.add(name, node, "interaction")
    definitions.add_imported(name for name in link_attributes.imported if name not in namesakes)
    used = {
        role: check_names(values, role, vocabulary)
        for role, vocabulary in _vocabularies(network, definitions).items()
    }
    on_links = _used_by_imports(network).union(
        definitions.used, *(used[role] for role in LINK_ROLES)
    )
    on_links = (on_links - namesakes) | _charged(network, options)
    definitions.used.update(_used_by_imports(network), *used.values())
    definitions.warn_of_unused("interaction")
    _check_reverse(values, network)
    _check_texts(values, network)
    on_pairs = set[str]().union(*(used[role] for role in PAIR_ROLES))
    _check_attributes(values, link_attributes, on_links, definitions, _REPORTED)
    _check_attributes(values, pair_attributes, on_pairs, definitions)


def _vocabularies(network: Network, definitions: Definitions) -> dict[Role, Vocabulary]:
    parameters, sums = map(definitions.of_kind, ("parameter", "interaction"))
    of_links = [*parameters, *network.links.attributes]
    of_pairs = [*parameters, *network.pairs.attributes, "trips"]
    of_flows = [*of_links, *sums, "f_reverse"]
    everywhere = [*of_flows, *of_pairs, "f", "d", "cost"]
    index = PairIndex(network)
    flows = Indexed("f", "link", frozenset(network.links.ids).__contains__, network.links.ids)
    demands = Indexed(
        "d", "pair", lambda pair: index.row(pair) is not None, network.pairs.names.values()
    )
    texts = network.links.texts
    return {
        Role.LINK_COST: Vocabulary(of_flows, flows, everywhere, texts),
        Role.CLASS_COST: Vocabulary([*of_flows, "cost"], flows, everywhere, texts),
        Role.LIMIT: Vocabulary(of_links, None, everywhere, texts),
        Role.BAN: Vocabulary(of_links, None, everywhere, texts),
        Role.LINK_ATTRIBUTE: Vocabulary(of_links, None, everywhere, texts),
        Role.PAIR_ATTRIBUTE: Vocabulary(of_pairs, None, everywhere),
        Role.DEMAND: Vocabulary(of_pairs, None, everywhere),
        Role.DISUTILITY: Vocabulary(of_pairs, demands, everywhere),
        Role.PENALTY: Vocabulary(parameters, None, everywhere),
    }


def _check_reverse(values: Values, network: Network) -> None:
    if "reverse" not in network.links.ids:
        return
    costs = [*values.expressions[Role.LINK_COST].values(), *(c.cost for c in network.classes)]
    for cost in filter(None, costs):
        for name in (name for name in cost.names if name.word == "f_reverse"):
            with values.findings.collecting():
                raise cost.refusal(
                    "f_reverse is ambiguous, as a link is called 'reverse'",
                    name.offset,
                    'rename the link, or write f["reverse"] for its flow',
                )


def _check_namesakes(values: Values, network: Network) -> set[str]:
    """The attributes that follow a parameter of their own name, as in `toll: toll`.

    In any other formula of a link, that name could mean either.
    """
    own = {
        name: {each.text for each in formulas.distinct if name in each.words}
        for name, formulas in network.links.formulas.items()
        if name in network.parameters
    }
    namesakes = {name for name, texts in own.items() if texts}
    for role in LINK_ROLES if namesakes else ():
        for each in filter(None, values.expressions[role].values()):
            for word in each.words & namesakes:
                if role is not Role.LINK_ATTRIBUTE or each.text not in own[word]:
                    message = f"{word} is ambiguous: it is both a parameter and an attribute"
                    with values.findings.collecting():
                        raise each.refusal(message, 0, "rename the parameter")
    return namesakes


def _check_texts(values: Values, network: Network) -> None:
    """A test for a text that no link has is most likely misspelt."""
    present = cache(lambda name: set(network.links.texts[name]))
    parsed = (each for role in LINK_ROLES for each in values.expressions[role].values())
    for expression in filter(None, parsed if network.links.texts else ()):
        for name in expression.names:
            if name.id and name.word in network.links.texts and name.id not in present(name.word):
                message = f"no link has the {name.word} {short(name.id)}"
                remedy = did_you_mean(name.id, present(name.word)) or "check its spelling"
                values.findings.warnings += expression.refusal(message, name.offset, remedy).faults


def _used_by_imports(network: Network) -> set[str]:
    """An import brings formulas that this file does not spell out."""
    links = network.links
    columns = (links.cost, links.limit, *links.formulas.values())
    formulas = [formula for column in columns for formula in column.distinct]
    formulas += filter(None, (vehicles.banned for vehicles in network.classes))
    return {name.word for formula in formulas for name in formula.names}


def _charged(network: Network, options: LoadOptions) -> set[str]:
    holders = (network, options, *network.classes)
    return {
        attribute
        for factor, attribute in CHARGED_ATTRIBUTES.items()
        if any(getattr(holder, factor) for holder in holders)
    }


def _check_attributes(
    values: Values,
    attributes: AttributeColumns,
    used: set[str],
    definitions: Definitions,
    reported: Collection[str] = (),
) -> None:
    """What is used must be a number or a formula, and what is not used gets a warning."""
    known = [*definitions.of_kind("parameter"), *attributes.first_given, *attributes.imported]
    for name, node in attributes.not_numbers:
        if name in used:
            _refuse_value(values, node, known)
    unread = {name for name, _ in attributes.not_numbers}
    for name, node in attributes.first_given.items():
        if name in used or (name in reported and name not in unread):
            continue
        meant = [key for key in (*attributes.keys, *attributes.imported) if is_slip(name, key)]
        if meant and name not in attributes.imported:
            values.misspelt(name, node, meant[0])
            continue
        remedy = did_you_mean(name[:100], [*attributes.keys, *(used & {*known})])
        message = f"the attribute {short(name)} is unused: no expression names it"
        if name == "toll" and reported:
            message += ", so no driver pays it"
            remedy = "set `toll_factor`, the cost of one unit of toll, or name it in a cost"
        if len(node.value) > LONGEST_CONSTANT and not re.search(r"[^\W\d]{2}", str(node.value)):
            remedy = f"it is no number either: arithmetic may have {LONGEST_CONSTANT} characters"
        values.warn(message, node.label, remedy or "use it, or remove it")


def _refuse_value(values: Values, node: Node, known: list[str]) -> None:
    """Report an attribute's value that is neither a number nor a formula in the known names."""
    with values.findings.collecting():
        if isinstance(node.value, str) and re.search(r"^[^\W\d]|[-+*/(] *[^\W\d]", node.value):
            formula = parse(node.value, values.text_place(node))
            for name in (name for name in formula.names if name.word not in known):
                raise formula.unknown(name, known)
        values.number(node, ANY)
