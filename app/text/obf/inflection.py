"""The English endings that CoughDrop's buttons ask for by name, such as ``:plural``."""

import re
from collections.abc import Callable


def _pairs(text: str) -> dict[str, str]:
    return dict(pair.split(":") for pair in text.split())


_PLURALS = _pairs("""
    child:children foot:feet tooth:teeth man:men woman:women person:people mouse:mice goose:geese
    knife:knives life:lives wife:wives leaf:leaves half:halves loaf:loaves shelf:shelves sheep:sheep
    fish:fish potato:potatoes tomato:tomatoes go:goes do:does have:has be:is stomach:stomachs
""")
_PASTS = _pairs("""
    am:was is:was are:were be:was have:had has:had do:did does:did go:went say:said get:got
    make:made know:knew think:thought take:took see:saw come:came find:found give:gave tell:told
    feel:felt leave:left put:put mean:meant keep:kept let:let begin:began hear:heard run:ran
    hold:held bring:brought write:wrote sit:sat stand:stood lose:lost pay:paid meet:met set:set
    read:read speak:spoke spend:spent grow:grew win:won buy:bought send:sent build:built fall:fell
    cut:cut sell:sold break:broke eat:ate drink:drank sleep:slept wake:woke wear:wore hurt:hurt
    hit:hit shut:shut sing:sang swim:swam throw:threw catch:caught teach:taught draw:drew fly:flew
    drive:drove ride:rode forget:forgot understand:understood choose:chose hide:hid bite:bit
    blow:blew feed:fed fight:fought dig:dug hang:hung shake:shook stick:stuck can:could will:would
""")
_COMPARATIVES = _pairs("good:better well:better bad:worse far:further many:more much:more")
_SUPERLATIVES = _pairs("good:best well:best bad:worst far:furthest many:most much:most")
_NEGATIONS = _pairs("can:can't will:won't shall:shan't") | {
    verb: f"{verb}n't"
    for verb in "is are was were do does did has have had could would should must".split()  # noqa: SIM905
}
#: Words whose last consonant doubles: one short syllable, or a few that are stressed on the last.
_DOUBLING = re.compile(r"(?:[^aeiou]*|[^aeiou]*qu|beg|forg|pref|adm|ups)[aeiou][^aeiouwxy]")
_CONSONANT_Y = re.compile(r"[^aeiou]y\Z")
_SYLLABLE = re.compile(r"[aeiouy]+(?!\Z)|y\Z")


def _suffixed(word: str, ending: str) -> str:
    """``word`` with an ending that begins with a vowel."""
    if _DOUBLING.fullmatch(word):
        return word + word[-1] + ending
    if ending != "ing":
        return (word[:-1] + "i" if _CONSONANT_Y.search(word) else word.removesuffix("e")) + ending
    if word.endswith("ie"):
        return word[:-2] + "ying"
    return (
        word if word == "be" or word.endswith(("ee", "ye", "oe")) else word.removesuffix("e")
    ) + ending


def _plural(word: str) -> str:
    if _CONSONANT_Y.search(word):
        return word[:-1] + "ies"
    return _PLURALS.get(word) or word + (
        "es" if word.endswith(("s", "x", "z", "ch", "sh")) else "s"
    )


def _degree(irregular: dict[str, str], ending: str, adverb: str) -> Callable[[str], str]:
    def form(word: str) -> str:
        is_short = len(_SYLLABLE.findall(word)) <= 1 + word.endswith(("y", "ow"))
        return irregular.get(word) or (_suffixed(word, ending) if is_short else f"{adverb} {word}")

    return form


_FORMS: dict[str, Callable[[str], str]] = {
    ":plural :pluralize": _plural,
    ":past :ed": lambda word: _PASTS.get(word) or _suffixed(word, "ed"),
    ":present-participle :ing": lambda word: _suffixed(word, "ing"),
    ":comparative :er": _degree(_COMPARATIVES, "er", "more"),
    ":superlative :est": _degree(_SUPERLATIVES, "est", "most"),
    ":possessive :'s": lambda word: word + ("'" if word.endswith("s") else "'s"),
    ":verb-negation :'t": lambda word: _NEGATIONS.get(word, f"{word} not"),
}
#: Each action, and what it makes of a word in lower case.
INFLECTIONS = {name: form for names, form in _FORMS.items() for name in names.split()}


def inflect(word: str, action: str) -> str:
    """``word`` in the form that one of `INFLECTIONS` asks for, with the capital that it had."""
    form = INFLECTIONS[action](word.lower())
    if form.startswith(word.lower()):
        return word + form[len(word) :]
    return form[:1].upper() + form[1:] if word[:1].isupper() else form
