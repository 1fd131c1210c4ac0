(* Step 3 of proofs/scaled.md: the numerical inequalities. *)
From Coq Require Import Reals Lra.
Set Warnings "-ambiguous-paths".
From Interval Require Import Tactic.
From Kiid Require Import Estimates Numbers.
Import Bounds.
Open Scope R_scope.

Lemma path_constant : 0.00918 <= ((1 - exp (- 7)) / 2 - 3.5 * exp (- 3.5)) / 3.5 ^ 3.
Proof. interval with (i_prec 20). Qed.

Lemma load_shortfall s : 1.75 * (1 - exp (- s)) - s <= 0.1904.
Proof.
  assert (H : 0.5596 <= ln 1.75) by interval with (i_prec 20).
  pose proof (exp_ineq1_le (ln 1.75 + - s)) as Hs. rewrite exp_plus, exp_ln in Hs; lra.
Qed.

(* Three tangents of (1 - e^-h)/h. *)
Lemma above_tangents h F : 0 < h <= 3.5 -> 1 - exp (- h) <= h * F ->
  0.7445 - 0.157 * h <= F /\ 0.6517 - 0.114 * h <= F /\ 0.56874 - 0.0841 * h <= F.
Proof.
  intros Hh HF. destruct (Rle_lt_dec h 0.5) as [Hsmall|Hlarge].
  - pose proof (one_minus_exp_ge h ltac:(lra)). assert (1 - h / 2 <= F) by nra. lra.
  - assert (Hrange : 0.5 <= h <= 3.5) by lra.
    assert (H : forall a s, h * (a - s * h) + exp (- h) <= 1 -> a - s * h <= F) by (intros; nra).
    repeat split; apply H; clear - Hrange;
      interval with (i_prec 24, i_bisect h, i_taylor h, i_degree 3).
Qed.

(* A vertex with load Y has the share g = X/Y of the LP. Four lines bound g. *)
Definition share_fits (Y g : R) : Prop :=
  0 <= Y <= 1.75 /\ g <= 1 /\ g * Y <= 1 /\ 1.75 * g * Y <= Y + 0.1904.

Lemma share_lines Y g : share_fits Y g ->
  0 <= Y <= 0.25 /\ g <= 1 \/ 0.25 <= Y <= 1 /\ g <= 1.1155 - 0.4352 * Y \/
  1 <= Y <= 1.56 /\ g <= 0.74999 - 0.06975 * Y \/ 1.56 <= Y <= 1.75 /\ g <= 1.21247 - 0.3663 * Y.
Proof.
  intros (HY & H1 & H2 & H3). destruct (Rle_lt_dec Y 0.25); [left; lra|right].
  destruct (Rle_lt_dec Y 1); [left|right; destruct (Rle_lt_dec Y 1.56); [left|right]];
    (split; [lra|]); apply (Rmult_le_reg_r Y); nra.
Qed.

Lemma box_products Y Z a b c d : a <= Y <= b -> c <= Z <= d ->
  0 <= (Y - a) * (Z - c) /\ 0 <= (b - Y) * (d - Z).
Proof. split; apply Rmult_le_pos; lra. Qed.

Theorem per_pair Y Z y gY gZ F : share_fits Y gY -> share_fits Z gZ -> 0 < y <= Y -> y <= Z ->
  1 - exp (- (Y + Z - y)) <= (Y + Z - y) * F ->
  0.5471 / 2 * (gY + gZ) <= F + 0.00918 * (2 * (Y - y) * (Z - y) - y * (Y - y + (Z - y))).
Proof.
  intros HY HZ Hy HyZ HF. pose proof (proj1 HY). pose proof (proj1 HZ).
  apply above_tangents in HF as (T1 & T2 & T3); [|lra].
  assert (Hleft : 0 <= y * (3.5 - Y - Z)) by (apply Rmult_le_pos; lra). pose proof (pow2_ge_0 y).
  assert (Hright : Y + Z <= 3.05 /\ 0 <= y * (3.05 - Y - Z) \/
                   3.05 <= Y + Z /\ 0 <= (Y + Z - 3.05) * (3.5 - Y - Z)).
  { destruct (Rle_lt_dec (Y + Z) 3.05); [left|right]; (split; [|apply Rmult_le_pos]); lra. }
  pose proof (pow2_ge_0 (y - 3 / 8 * (Y + Z - 3.05))).
  destruct (share_lines _ _ HY) as [[BY ?]|[[BY ?]|[[BY ?]|[BY ?]]]],
    (share_lines _ _ HZ) as [[BZ ?]|[[BZ ?]|[[BZ ?]|[BZ ?]]]];
    pose proof (box_products _ _ _ _ _ _ BY BZ); destruct Hright; lra.
Qed.
