(* Each claim of AnyRatesStatement.v, from the lemmas of the other files. *)
From Kiid Require Import Prices AnyRatesLP PolicyNumbers AnyRatesStatement.

Theorem appendix_a : Claim.appendix_a.
Proof. intros K x valid Hx. now apply Rle_ge, shares_earn. Qed.

Theorem weighted_scaled_49 : Claim.weighted_scaled_49.
Proof.
  intros K price valid good. destruct (offline_within_lp K valid) as (x & Hx & Hoffline).
  pose proof (prices_reach K valid price good x Hx) as H. destruct (round_share K valid) as [Hm _].
  assert (Hcurve : 0 <= zeta 0 <= 0.00169 /\ 0 <= zeta 0 * growth 0 <= 0.0125)
    by apply start_numbers.
  set (X := sum _ _) in *. set (alg := earns _ _) in *. unfold Rdiv in *.
  assert (0 <= X) by (apply sum_nonneg; intros; apply Rmult_le_pos; [apply valid|apply Hx]).
  assert (0.49 * X <= alg) by (assert (0 <= alg) by nra; nra).
  pose proof (offline_nonneg K valid). destruct (Rle_dec (/ rounds K) 0.49); nra.
Qed.

Theorem good_prices_exist : Claim.good_prices_exist.
Proof. intros K valid. eexists. now apply exact_prices_are_good. Qed.
