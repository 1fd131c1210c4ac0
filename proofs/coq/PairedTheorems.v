(* Each claim of PairedStatement.v, from the lemmas of the other files. *)
From Kiid Require Import Pairs OnlineTheorems PairedStatement.

Theorem paired_667 : Claim.paired_667.
Proof.
  intros H w M1 M2 valid weights plan. unfold unit_rates. rewrite offline_at_rate_one.
  destruct (@best_within_lp (graph_of valid) _ (weighted_optimum_spec H w)) as (y & Hy & Hvalue).
  now apply Rle_ge, (@paired_ratio (graph_of valid) w M1 M2 weights plan y).
Qed.

Theorem good_pair_exists : Claim.good_pair_exists.
Proof. exact best_pair. Qed.
