"""`certify formal` on tiny proofs: sound ones pass, and each kind of gap is refused."""

import json
import os
import re

import pytest
from support import ROOT, command

from certify.formal import check_formal, compiler, stated_theorems
from certify.formal.audit import axioms_in
from certify.formal.sources import read_sources

STATEMENT = """(* Nothing is Admitted. *)
Module Claim.
  (* Small sums. *)
  Definition sum := 1 + 1 (* one. two. *) = 2.
  Definition middle :=
    forall P, P \\/ ~ P.
End Claim.
"""
MORE = "Module Claim. Definition truth := True. End Claim."
SUM = "Theorem sum : 1 + 1 = 2. Proof. reflexivity. Qed.\n"
MIDDLE = "Require Coq.Logic.Classical_Prop. Definition middle := Classical_Prop.classic.\n"
ANY_MIDDLE = "forall P, P \\/ ~ P"


def project(folder, theorems=SUM + MIDDLE, statement=STATEMENT, **others):
    texts = {"Statement": statement, **others, "Theorems": theorems}
    (folder / "_CoqProject").write_text("-Q . Kiid\n" + "".join(f"{name}.v\n" for name in texts))
    for name, text in texts.items():
        (folder / f"{name}.v").write_text(text)
    return folder


@pytest.fixture
def coq(needs_coq, monkeypatch):
    monkeypatch.setattr(compiler, "LIBRARIES", ())


def test_the_shipped_proof_lists_every_file_and_has_no_gap():
    sources = read_sources()
    assert set(sources.texts) == {path.name for path in (ROOT / "proofs/coq").glob("*.v")}
    assert not list(sources.gaps())
    proofs = "".join(sources.texts.values())
    proved = re.findall(r"^Theorem (\w+) : (?:\w+\.)?Claim\.\1\.$", proofs, re.MULTILINE)
    assert sorted(proved) == sorted(stated_theorems())
    assert all(claim.about for claim in sources.claims())


def test_the_manual_names_every_theorem_and_file():
    page = (ROOT / "docs/formal.md").read_text(encoding="utf-8")
    assert [name for name in [*stated_theorems(), *read_sources().texts] if name not in page] == []


def test_a_sound_proof_passes_and_its_folder_is_left_alone(needs_coq, tmp_path):
    more = {"MoreStatement": MORE, "MoreTheorems": "Definition truth := I."}
    before = sorted(project(tmp_path, **more).iterdir())
    status, out, _ = command("certify", "formal", tmp_path, "--json")
    assert status == 0
    keys = ("name", "about", "statement", "file", "axioms")
    assert [[theorem[key] for key in keys] for theorem in json.loads(out)["theorems"]] == [
        ["sum", "Small sums.", "1 + 1 = 2", "Statement.v", []],
        ["middle", "", ANY_MIDDLE, "Statement.v", ["Classical_Prop.classic"]],
        ["truth", "", "True", "MoreStatement.v", []],
    ]
    assert sorted(tmp_path.iterdir()) == before


def test_the_text_gives_each_theorem_with_its_axioms(coq, tmp_path):
    status, out, _ = command("certify", "formal", project(tmp_path))
    assert status == 0
    words = " ".join(out.split())
    assert "proved Small sums. sum: 1 + 1 = 2 axioms: none" in words
    assert f"middle: {ANY_MIDDLE} axioms: [1]" in words
    assert "[1] Classical_Prop.classic" in words


@pytest.mark.parametrize(
    ("theorems", "cause"),
    [
        (SUM + "Theorem middle : False. Proof. auto. Qed.", 'Theorems.v", line 2'),
        (SUM, "Kiid.Theorems.middle was not found"),
        (SUM + "Definition middle := I.", "expected to have type"),
        (SUM + MIDDLE + "Lemma unused : False. Admitted.", "line 3: `Admitted` is not allowed"),
        (
            SUM + f"Hypothesis wish : {ANY_MIDDLE}. Definition middle := wish.",
            "middle rests on Theorems.wish",
        ),
    ],
    ids=["wrong", "missing", "another statement", "admitted", "assumed"],
)
def test_a_proof_with_a_gap_proves_nothing(coq, tmp_path, theorems, cause):
    status, out, _ = command("certify", "formal", project(tmp_path, theorems))
    assert status == 1
    assert cause in " ".join(out.split())
    assert out.startswith("failed") and out.endswith("nothing is proved.\n")


def test_an_assumption_cannot_borrow_the_name_of_a_standard_axiom(coq, tmp_path):
    theorems = SUM + (
        "Require Coq.Logic.Classical_Prop Kiid.Classical_Prop.\n"
        "Definition middle := Kiid.Classical_Prop.middle."
    )
    namesake = (
        f"Hypothesis classic : False. Definition middle : {ANY_MIDDLE} := False_ind _ classic."
    )
    report = check_formal(project(tmp_path, theorems, Classical_Prop=namesake))
    assert not report.passed and not report.theorems
    assert "Not equal" in report.problems[0]


@pytest.mark.parametrize(
    "text",
    [
        "admit.",
        "Axiom a : False.",
        "Local Parameters a b : False.",
        "Unset  Guard\nChecking.",
        'Load "other".',
        'Check "(*". Admitted. Check "*)".',
        "(* (* *) *) Admitted.",
    ],
)
def test_the_sources_are_searched_for_gaps(tmp_path, text):
    assert len(list(read_sources(project(tmp_path, text)).gaps())) == 1


@pytest.mark.parametrize("printed", ["", "Axioms:", "Section Variables:\nx : False", "Closed"])
def test_an_unreadable_list_of_axioms_is_not_an_empty_one(printed):
    with pytest.raises(compiler.RejectedError):
        axioms_in(printed)


def refusal(*words):
    status, out, err = command("certify", "formal", *words)
    assert (status, out, err.count("\n")) == (2, "", 1)
    return err


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("_CoqProject", b"Statement.v", "does not list Theorems.v"),
        ("_CoqProject", b"-arg -type-in-type", "one file NAME.v a line"),
        ("_CoqProject", b"../Statement.v", "one file NAME.v a line"),
        ("_CoqProject", b"Statement.v\nLost.v\nTheorems.v", "cannot read"),
        ("_CoqProject", b"Statement.v\nTheorems.v\nMyStatement.v", "not list MyTheorems.v"),
        ("Statement.v", STATEMENT.replace("middle", "sum").encode(), "second claim is named sum"),
        ("Statement.v", b"\xff", "not UTF-8"),
        ("Statement.v", b"Module Claim. (* none *) End Claim.", "states a theorem"),
        ("Statement.v", b"Module Claim. Definition a x := x = 0. End Claim.", "a claim reads"),
    ],
)
def test_sources_that_cannot_be_read_are_refused(tmp_path, name, content, cause):
    (project(tmp_path) / name).write_bytes(content)
    assert cause in refusal(tmp_path)


def test_without_coq_it_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", os.fspath(tmp_path))
    assert "apt-get install coq libcoq-interval" in refusal()


def test_without_a_library_it_says_what_to_install(needs_coq, monkeypatch):
    monkeypatch.setattr(compiler, "LIBRARIES", ("Absent.Tactic",))
    assert "lacks the Absent library; install it with `apt-get" in refusal()
