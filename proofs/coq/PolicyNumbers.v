(* The numerical inequalities of our policies, by the Interval library. *)
From Coq Require Import Reals Lra.
Set Warnings "-ambiguous-paths".
From Interval Require Import Tactic.
From Kiid Require Import PoliciesStatement Numbers Yield.
Import Bounds.
Open Scope R_scope.

Lemma basic_numbers : 0.36787 <= / exp 1 <= 0.36788 /\ 1.6094 <= ln 5 <= 1.6095.
Proof. repeat split; interval with (i_prec 30). Qed.

(* An edge that meets d edges of M, with rivals at rate h, yields more than a line in h.
   It also yields enough for the term in 1/m to be a small share. *)
Definition above_line (d share reward : R) : Prop := forall h, 0 <= h <= 3 / 2 * reward ->
  let kappa := Rmax 2 (d + h) in
  0.00612 * (reward - 2 / 3 * h) <= share * exp (- (d * 0.6)) * yield d (d - 1) kappa 0.6 /\
  d / kappa <= 7 * yield d (d - 1) kappa 0.6.

Ltac along h :=
  apply Rminus_le; unfold yield; interval with (i_prec 24, i_bisect h, i_autodiff h, i_depth 20).

Lemma inner_line : above_line 2 1 (5 + ln 5).
Proof.
  intros h Hh. cbv zeta. rewrite Rmax_right by lra.
  assert (Hrange : 0 <= h <= 10) by (pose proof basic_numbers; lra). clear Hh. split; along h.
Qed.

Lemma other_line : above_line 1 (3 / 4) 10.6.
Proof.
  intros h Hh. cbv zeta. unfold Rmax. destruct (Rle_dec 2 (1 + h)).
  - assert (Hrange : 1 <= h <= 16) by lra. clear - Hrange. split; along h.
  - assert (Hrange : 0 <= h <= 1) by lra. clear - Hrange. split; along h.
Qed.

Lemma layer_numbers :
  0.0626829 <= reach <= 0.062683 /\ 0.016809 <= cost <= 0.0168094 /\
  exp (- (2 * 0.53)) <= 0.35 /\ 0.23254 <= exp (- (1)) - exp (- (1 + 1)) <= 0.23255.
Proof. unfold cost, reach. repeat split; interval with (i_prec 40). Qed.

(* Weighted-paired. How long something that is lost at a given rate lasts until time 1, and what
   is added to that by a rival that may be blocked. *)
Definition lifetime (rate : R) : R := (1 - exp (- rate)) / rate.
Definition relief (H c d : R) : R :=
  c * lifetime (H - 1) + c / d * lifetime (H + d) - (c + c / d) * lifetime H.

Lemma lifetime_numbers H :
  (H = 1 -> 0.632 <= lifetime H) /\ (1.6 <= H <= 1.8 -> 0.45 <= lifetime H) /\
  (H = 2.6 -> 0.353 <= lifetime H) /\ (2.8 <= H <= 3 -> 0.3167 + 0.0905 * (3 - H) <= lifetime H).
Proof.
  unfold lifetime. repeat split; (intros -> || intros HH); apply Rminus_le;
    interval with (i_prec 30) || interval with (i_prec 30, i_bisect H, i_autodiff H).
Qed.

Lemma relief_numbers H : 2.8 <= H <= 3 ->
  0.0182 <= relief H (4 / 9) 0.8 /\ 0.0182 <= relief H (1 / 3) 2.
Proof. intros HH. unfold relief, lifetime.
split; interval with (i_prec 30, i_bisect H, i_autodiff H). Qed.

(* Weighted-scaled. Its curve starts at exp (1 - e^2). *)
Lemma start_numbers : let growth := exp (2 - 2 * 0) in
  0 <= exp (1 - growth) <= 0.00169 /\ 0 <= exp (1 - growth) * growth <= 0.0125.
Proof. repeat split; interval with (i_prec 30). Qed.
