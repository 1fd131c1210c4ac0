(* Each claim of LimitsStatement.v, and the instances with weights. *)
From Kiid Require Import Trap Sparse WeightedLimits.

Lemma listed_limit types rounds (c : Q) :
  well_listed types && (0 <? rounds)
    && negb (Qle_bool (c * offline_of types rounds) (online_of types rounds)) = true ->
  limit (listed types rounds) c.
Proof.
  intros [[well some]%andb_prop H%negb_true_iff%not_true_iff_false]%andb_prop.
  apply limit_by_online; [now apply listed_valid|].
  rewrite online_listed, offline_listed, <- Qreals.Q2R_mult by easy.
  apply Qreals.Qlt_Rlt, Qnot_le_lt. now rewrite <- Qle_bool_iff.
Qed.

Ltac compute_it := vm_cast_no_check (eq_refl true).
Ltac each_edge := intros e He; repeat (destruct He as [<-|He]; [|]); try easy.

Theorem theorem_4_1 : LimitsStatement.Claim.theorem_4_1.
Proof.
  split; [|split].
  - each_edge; exists 1%nat; unfold complete, listed, sum; simpl; lra.
  - each_edge; simpl; unfold Q2R; simpl; lra.
  - apply listed_limit. compute_it.
Qed.

Theorem k6_8315 : LimitsStatement.Claim.k6_8315.
Proof.
  split.
  - each_edge; simpl; unfold Q2R; simpl; lra.
  - apply listed_limit. compute_it.
Qed.

(* The instances of proofs/weighted-limits.toml, as (u, v, rate, weight), after the padding. *)
Definition edge (u v : nat) (r : Z) (w : Q) := (u, v, r, w).
Definition whole_instance := [edge 6 7 0 0;
  edge 0 1 1 60; edge 0 2 1 30; edge 0 3 1 30; edge 1 2 1 30; edge 1 3 1 30; edge 2 3 2 16;
  edge 2 4 1 11; edge 2 5 1 11; edge 3 4 1 11; edge 3 5 1 11; edge 0 4 1 10; edge 1 5 1 10;
  edge 4 5 2 4].
(* These rates are in thousandths. *)
Definition fractional_instance := [edge 6 7 0 0;
  edge 0 1 1 18500; edge 0 2 750 15; edge 0 3 750 15; edge 1 2 750 15; edge 1 3 750 15;
  edge 0 4 750 8; edge 1 4 750 8; edge 2 5 900 4; edge 3 5 900 4; edge 4 5 1600 2].

Theorem weighted_limit_81 : LimitsStatement.Claim.weighted_limit_81.
Proof.
  assert (hard : is_hard whole_instance 1 2000 15 0.81 = true) by compute_it.
  intros j. pose proof (hard_with_many_rounds _ _ _ _ _ (S j) hard (Nat.lt_0_succ j)) as H.
  eexists. split; [|split; [|exact H]].
  - apply Nat.lt_le_incl, (many_enough _ _ _ _ _ (S j) hard).
  - apply hard_market_whole; [reflexivity|exact (proj1 H)].
Qed.

Theorem weighted_limit_68 : LimitsStatement.Claim.weighted_limit_68.
Proof.
  assert (hard : is_hard fractional_instance 1000 2000 8 0.68 = true) by compute_it.
  intros j. pose proof (hard_with_many_rounds _ _ _ _ _ (S j) hard (Nat.lt_0_succ j)) as H.
  eexists. split; [|exact H]. apply Nat.lt_le_incl, (many_enough _ _ _ _ _ (S j) hard).
Qed.

Theorem complete_online : LimitsStatement.Claim.complete_online.
Proof. exact online_complete. Qed.

Theorem sparse_8076 : LimitsStatement.Claim.sparse_8076.
Proof.
  intros size count Hn Hm K Hoff. apply limit_by_online; [apply complete_valid; lra|].
  eapply Rle_lt_trans; [apply online_sparse|]; lra.
Qed.

Theorem boosted_ceiling : LimitsStatement.Claim.boosted_ceiling.
Proof.
  intros least. destruct (trap_within 0.000001 least) as (H & ? & ? & ? & Hopt & _ & Halg); [lra|].
  exists H, [0; 1]%nat. do 3 (split; [easy|]). intros r. eapply Rle_lt_trans; [apply Halg|].
  enclose_exp 10000%Z 1. nra.
Qed.

Theorem theorem_2_2 : LimitsStatement.Claim.theorem_2_2.
Proof.
  intros c least Hc. set (lead := Rmin (c - 1 / 2) (1 / 2)).
  assert (0 < lead <= 1 / 2 /\ lead <= c - 1 / 2)
    by (unfold lead, Rmin; destruct (Rle_dec _ _); lra).
  destruct (trap_within (lead / 3) least) as (Gr & ? & ? & _ & Hopt & Halg & _); [lra|].
  exists Gr. do 2 (split; [easy|]). unfold E at 1, ALG.
  rewrite (map_ext _ _ (fun l => f_equal _ (greedy_ignores_matching Gr [0; 1]%nat l 0 []))).
  eapply Rle_lt_trans; [apply Halg|]. nra.
Qed.
