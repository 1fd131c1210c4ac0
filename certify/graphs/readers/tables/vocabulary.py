"""What the names of columns usually mean."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

from certify.graphs.readers.numerals import is_number

Meaning = Literal["label", "time", "value", "detail", "party"]

PAIR_NAMES = (("source", "target"), ("from", "to"), ("u", "v"), ("src", "dst"))


def _couples(text: str) -> set[frozenset[str]]:
    return {frozenset(couple.split("/")) for couple in text.split()}


# Both ends come from one set of vertices.
_PEERS = {*map(frozenset, PAIR_NAMES)} | _couples(
    "src/dest src/tgt source/destination source/dest source/sink origin/destination origin/dest "
    "start/end head/tail first/second home/away home/visitor winner/loser white/black "
    "sender/receiver sender/recipient caller/callee follower/followee follower/followed ego/alter "
    "i/j parent/child citing/cited payer/payee pickup/dropoff pu/do von/nach origen/destino"
)
# Each end has a set of its own, which may be numbered by itself.
_SIDES = _couples(
    "left/right rider/driver passenger/driver customer/driver mentor/mentee mentor/protege "
    "donor/recipient donor/patient buyer/seller buyer/supplier bidder/item worker/job worker/task "
    "worker/firm worker/customer "
    "student/school student/college student/project student/course student/supervisor "
    "student/advisor student/tutor student/teacher pupil/tutor tutee/tutor user/item user/movie "
    "user/product user/ad customer/product doctor/hospital resident/hospital patient/doctor "
    "host/guest employer/employee applicant/job applicant/employer candidate/job courier/order "
    "reviewer/paper author/paper lender/borrower landlord/tenant man/woman husband/wife "
    "giver/taker giver/receiver client/server client/provider client/freelancer advertiser/query "
    "advertiser/keyword supply/demand exporter/importer kaufer/verkaufer spender/empfanger "
    "acheteur/vendeur comprador/vendedor fahrer/fahrgast conducteur/passager conductor/pasajero"
)
_TWINS = _couples("1/2 0/1 a/b x/y i/j one/two")
_IDENTIFIERS = {"id", "uid", "uuid", "guid", "idx", "index", "key", "no", "nr", "num", "number"}
_QUALIFIERS = _IDENTIFIERS | {"name", "code", "email"}
_WORDS: dict[Meaning, str] = {
    "party": "node vertex person people player team name col column member agent partner friend "
    "neighbor neighbour opponent vendor merchant shop store restaurant company volunteer coach "
    "trainee nurse therapist carer caregiver owner renter vehicle machine actor account station "
    "sitter family shipper carrier guide tourist clinic program programme position shift room "
    "instructor learner manager recruiter consultant lawyer cleaner helper "
    "kid nanny lecturer professor supplier consumer producer investor startup sponsor charity "
    "refugee location place site slot listing campaign publisher impression taxi cab car truck "
    "load dasher shopper requester responder tasker expert organ kidney club org "
    "var code email " + " ".join(word for couple in _PEERS | _SIDES for word in couple),
    "label": "row rowid rownum rowname rownames unnamed level line serial seq sequence record "
    "entry match matching trip ride order edge link game transaction txn booking request event "
    "pair pairing assignment session deal trade call message delivery transplant appointment "
    "ticket invoice reservation contract sale purchase case obs observation rec ref",
    "time": "date time timestamp datetime year month week day hour t ts when at on since until "
    "created updated epoch datum zeit fecha",
    "value": "rate count weight value val score price fare cost amount total distance duration "
    "fee tip revenue profit quantity qty freq frequency probability prob capacity utility goals "
    "rating age lat lon lng latitude longitude minutes km similarity strength rank toll",
    "detail": "type kind status category class color colour note notes comment comments label "
    "remark description relation relationship interaction city country region zone result outcome",
}
_LIST_WORDS = {"choice", "pref", "preference", "option", "pick", "friend", "neighbor", "neighbour"}
_ALSO_NAMES = re.compile("White|Black|Home|Head|Man|Key|Day|Price|Do|Col|No|Link|Case|Lat|Lon")
_MEANINGS = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+")


@lru_cache(maxsize=1024)
def words_of(name: str) -> tuple[str, ...]:
    """
    >>> words_of("PULocationID"), words_of("Protégés_2"), words_of("userid")
    (('pu', 'location', 'id'), ('protege', '2'), ('user', 'id'))
    """
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", name[:80]))
    words: list[str] = []
    for word in map(str.lower, _WORD.findall(plain)):
        if word not in _MEANINGS and word.endswith("id") and word[:-2] in _MEANINGS:
            words += word[:-2], "id"
        else:
            is_plural = word not in _MEANINGS and len(word) > 3 and word[:-1] in _MEANINGS
            words.append(word.removesuffix("s") if is_plural else word)
    return tuple(words)


def meaning(name: str) -> Meaning | None:
    """What a column of this name holds, going by its last telling word."""
    words = words_of(name)
    is_numbered = len(words) > 1 and words[-1] in ("1", "2", "a", "b") and words[0] != "unnamed"
    telling = [word for word in words[: len(words) - is_numbered] if not word.isdecimal()]
    nouns = [word for word in telling if word not in _QUALIFIERS]
    if not nouns:
        is_label = _IDENTIFIERS.issuperset(telling) and not is_numbered and not is_number(name)
        return "label" if is_label else "party" if telling else None
    found = _MEANINGS.get(nouns[-1])
    has_party = any(_MEANINGS.get(word) == "party" for word in nouns[:-1])
    if found in ("label", "detail") and (is_numbered or has_party):  # pair_1, pickup_zone
        return "party"
    if found is None and len(telling) > 1 and telling[-1] == "id":
        return "party"
    is_count = found == "label" and name.lower().endswith("s") and "name" not in name.lower()
    return "value" if is_count else found


def is_column_word(name: str) -> bool:
    """Whether a cell is far more likely to name a column than a vertex."""
    words = words_of(name)
    if len(words) > 1 and words[-1] == "id":
        return True
    if len(words) > 1 and words[-1] in ("0", "1", "2", "a", "b"):
        words = words[:-1]
    known = [word in _MEANINGS or word in _QUALIFIERS for word in words]
    is_snake = "_" in name and name.islower() and known[-1:] == [True]
    return len("".join(words)) > 1 and (all(known) or is_snake)


def is_dating(name: str) -> bool:
    """Whether the name says when something happened. A column named time may say how long."""
    is_length = not {"time", "hour", "zeit"}.isdisjoint(words_of(name))
    return name == "start" or (meaning(name) == "time" and not is_length)


def lists_neighbours(name: str) -> bool:
    """Whether the name is like mentees, or choice 2."""
    is_plural = name.lower().endswith("s") and meaning(name) == "party"
    return is_plural or not _LIST_WORDS.isdisjoint(
        word.removesuffix("s") for word in words_of(name)
    )


def is_telling(name: str) -> bool:
    """Whether one such word shows a header. Some are also the names of people and places."""
    return is_column_word(name) and not (name.istitle() and _ALSO_NAMES.fullmatch(name))


def is_default(names: list[str]) -> bool:
    """Whether these are names that a program gives to unnamed columns: 0, 1, 2 or V1, V2, V3."""
    stem = re.match(r"V|X|Var|[Cc]ol(?:umn)?[_ ]?|f|", names[0] if names else "")
    assert stem is not None
    return any(
        names == [f"{stem[0]}{number}" for number in range(first, first + len(names))]
        for first in (0, 1)
    )


def is_family(names: list[str]) -> bool:
    """Whether the names differ only in a number or a last letter, as s1, s2 and s3 do."""
    return len(names) == len(set(names)) > 1 and len(set(map(pattern, names))) == 1


def pattern(name: str) -> str:
    return re.sub(r"\d+|(?<=[ _-])[^\W_]$", "0", name)


def is_bare(name: str) -> bool:
    """Whether the name is one noun, as rider and rider_id are, and rider_age is not."""
    return len([word for word in words_of(name) if word not in _QUALIFIERS]) == 1


def couple(first: str, second: str) -> Literal["peers", "sides"] | None:
    """Whether two names belong together as the ends of a pair."""
    ours, theirs = ([w for w in words_of(name) if w not in _QUALIFIERS] for name in (first, second))
    if len(ours) != len(theirs):
        return None
    differences = [frozenset(pair) for pair in zip(ours, theirs, strict=True) if len({*pair}) > 1]
    if len(differences) != 1:
        return None
    if differences[0] in _TWINS:
        return "peers" if meaning(first) == meaning(second) == "party" else None
    return "peers" if differences[0] in _PEERS else "sides" if differences[0] in _SIDES else None
