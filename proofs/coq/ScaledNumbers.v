(* Step 3 of proofs/scaled.md: the numerical inequalities. *)
Set Warnings "-ambiguous-paths".
From Coquelicot Require Import Rbar Hierarchy Derive AutoDerive.
From Kiid Require Import Powers.

Lemma path_constant : 0.00918 <= ((1 - exp (- 7)) / 2 - 3.5 * exp (- 3.5)) / 3.5 ^ 3.
Proof.
  enclose_exp 70000%Z 7. enclose_exp 35000%Z 3.5.
  replace (- 7) with (- (7)) by lra. replace (- 3.5) with (- (3.5)) by lra. lra.
Qed.

Lemma load_shortfall s : 1.75 * (1 - exp (- s)) - s <= 0.1904.
Proof.
  enclose_exp 5596%Z 0.5596. assert (H : 0.5596 <= ln 1.75).
  { apply Rnot_lt_le. intros H%exp_increasing. rewrite exp_ln in H by lra.
    pose proof (exp_cancel 0.5596). nra. }
  pose proof (exp_ineq1_le (ln 1.75 + - s)) as Hs. rewrite exp_plus, exp_ln in Hs; lra.
Qed.

(* (1 - e^-h)/h is the integral of e^-ht, which lies above its tangent at h = a for each t. *)
Lemma above_tangent a h F : 0 < a -> 0 < h -> 1 - exp (- h) <= h * F ->
  let value := (1 - exp (- a)) / a in value - (h - a) * (value - exp (- a)) / a <= F.
Proof.
  intros Ha Hh HF. set (value := fun t => (1 - exp (- a * t)) / a).
  destruct (MVT_cor2
    (fun t => (1 - exp (- h * t)) / h - (value t - (h - a) * (value t - t * exp (- a * t)) / a))
    (fun t => exp (- h * t) - exp (- a * t) * (1 + (a - h) * t)) 0 1 Rlt_0_1) as (t & H & _).
  { intros t _. apply is_derive_Reals. unfold value. auto_derive; [easy|]. field. lra. }
  unfold value in H. rewrite !Rmult_0_r, !Rmult_1_r, exp_0 in H.
  assert (exp (- a * t) * (1 + (a - h) * t) <= exp (- h * t)).
  { replace (- h * t) with (- a * t + (a - h) * t) by lra. rewrite exp_plus.
    apply Rmult_le_compat_l; [left; apply exp_pos|apply exp_ineq1_le]. }
  assert ((1 - exp (- h)) / h <= F) by (apply (Rmult_le_reg_l h); [easy|field_simplify; lra]).
  cbv zeta. lra.
Qed.

Lemma above_tangents h F : 0 < h <= 3.5 -> 1 - exp (- h) <= h * F ->
  0.7445 - 0.157 * h <= F /\ 0.6517 - 0.114 * h <= F /\ 0.56874 - 0.0841 * h <= F.
Proof.
  intros Hh HF. repeat split; eapply Rle_trans;
    [|apply (above_tangent 1.8983 h)| |apply (above_tangent 2.5006 h)|
     |apply (above_tangent 3.1185 h)]; try lra;
    [enclose_exp 18983%Z 1.8983|enclose_exp 25006%Z 2.5006|enclose_exp 31185%Z 3.1185];
      nra.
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
