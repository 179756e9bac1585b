"""Which of Windows' code pages a file is in.

A table may have a handful of words with accents, on which detectors that count letters go wrong. So each word is tried
against the alphabets that a page serves, and only the Asian pages are left to such a detector.
"""

import json
import re
from itertools import pairwise
from string import ascii_lowercase as latin

_WESTERN = ["äöüß", "àâæçéèêëîïôœùûüÿ", "áéíñóúü", "áâãàçéêíóôõú", "àèéìíòóù", "æøåé", "åäöé"]
_CENTRAL = ["ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ", "äöüß"]
_ALPHABETS = {
    "cp1252": [latin + own for own in _WESTERN],
    "cp1250": [latin + own for own in _CENTRAL],
    "cp1254": [latin + "âçğıîöşûü" + "İ".lower()],
    "cp1257": [latin + own for own in ("ąčęėįšųūž", "āčēģīķļņšūž", "äõöüšž")],
    "cp1251": ["абвгдеёжзийклмнопрстуфхцчшщъыьэюяґєії"],
    "cp1253": ["αβγδεζηθικλμνξοπρςστυφχψωάέήίόύώϊϋ"],
}
"""The first has it, where several fit as well."""
_ASIAN = ["cp932", "gbk", "cp949", "cp950"]
_SIGNS = re.compile(r"m[²³]|(?<![^\W\d])[£¥¼¾¡](?![^\W\d])|[€°ºªµ²½§№®©™±×÷«»„“”‚‘’–—…•·´\xa0\xad]")
_SAMPLE, _MOST_WORDS = 1_000_000, 2000


def is_unicode(data: bytes) -> bool:
    """Also if it is marked as such, or mostly is, and is damaged: a code page would garble the rest."""
    if json.detect_encoding(data) != "utf-8":
        return True
    text = data.decode(errors="replace")
    return 2 * text.count("\ufffd") <= len(text) - len(text.encode("ascii", "ignore"))


def code_page(*files: bytes) -> str | None:
    """The likeliest for those that are not Unicode, if any is likely."""
    samples = [data[:_SAMPLE] for data in files if not is_unicode(data)]
    found = (word for data in samples for word in re.findall(rb"[A-Za-z\x80-\xff]+", data) if not word.isascii())
    if not (words := list(dict.fromkeys(found))[:_MOST_WORDS]):
        return "cp1252" if samples else None
    fits = {page: sum(_fits(word, page) for word in words) for page in _ALPHABETS}
    if fits[page := max(fits, key=fits.__getitem__)] > len(words) / 2:
        return page
    import charset_normalizer

    best = charset_normalizer.from_bytes(b"\n".join(samples), cp_isolation=_ASIAN).best()
    return best.encoding if best and sum(not word[:1].isascii() for word in words) > len(words) / 2 else None


def _fits(word: bytes, page: str) -> bool:
    parts = (part for part in _SIGNS.split(word.decode(page, "replace")) if not part.isascii())
    return all(any(_is_a_word(part, alphabet) for alphabet in _ALPHABETS[page]) for part in parts)


def _is_a_word(text: str, alphabet: str) -> bool:
    """Ids run words together, but a capital amid small letters has no accent, and a Latin word is not all accents."""
    letters = set(text.lower())
    if latin in alphabet and len(text) > 2 and letters.isdisjoint(latin):
        return False
    return letters <= set(alphabet) and not any(a.islower() and b.isupper() and b > "~" for a, b in pairwise(text))
