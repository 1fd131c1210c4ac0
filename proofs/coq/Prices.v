(* Weighted-scaled earns half of the first prices, and those are worth 0.986 of the Natural LP. *)
Set Warnings "-ambiguous-paths".
From Coquelicot Require Import Rbar Hierarchy Derive AutoDerive.
From Kiid Require Export Promises.

(* The written proof's curves, by the time that is left. *)
Definition growth (t : R) : R := exp (2 - 2 * t).
Definition zeta (t : R) : R := exp (1 - growth t).

Lemma growth_bounds t : 0 <= t <= 1 -> 1 <= growth t <= growth 0.
Proof. intros. rewrite <- exp_0. split; apply exp_monotone; lra. Qed.

Lemma zeta_rises s t : s <= t -> zeta s <= zeta t.
Proof. intros. apply exp_monotone, Rplus_le_compat_l, Ropp_le_contravar, exp_monotone. lra. Qed.

Lemma zeta_convex s t : s < t <= 1 -> zeta t - zeta s <= 2 * zeta t * growth t * (t - s).
Proof.
  intros [Hst Ht]. destruct (MVT_cor2 zeta (fun t => 2 * zeta t * growth t) s t Hst)
    as (c & -> & Hc).
  { intros c _. apply is_derive_Reals. unfold zeta, growth. auto_derive; [easy|]. unfold Rminus.
    lra. }
  apply Rmult_le_compat_r; [lra|].
  assert (1 <= growth t <= growth c) by (rewrite <- exp_0; split; apply exp_monotone; lra).
  replace (zeta t) with (zeta c * exp (growth c - growth t))
    by (unfold zeta; rewrite <- exp_plus; f_equal; lra).
  pose proof (exp_ineq1_le (growth c - growth t)). assert (0 < zeta c) by apply exp_pos.
  assert (growth c <= exp (growth c - growth t) * growth t) by nra. nra.
Qed.

Lemma zeta_tangent t s : 0 <= t <= 1 ->
  1 - exp (- s) - (zeta t - zeta 0) * s <= 1 + zeta 0 * growth 0 - zeta t * growth t.
Proof.
  intros Ht. pose proof (growth_bounds t Ht). pose proof (zeta_rises 0 t (proj1 Ht)).
  assert (0 < zeta 0) by apply exp_pos. pose proof (exp_pos (- s)).
  assert (zeta t * (growth t - s) <= exp (- s)).
  { replace (- s) with (1 - growth t + (growth t - 1 - s)) by lra. rewrite exp_plus.
    pose proof (exp_ineq1_le (growth t - 1 - s)). fold (zeta t). nra. }
  destruct (Rle_lt_dec s (growth t)); nra.
Qed.

Section Prices.
  Variable K : market.
  Hypothesis valid : valid_market K.
  Notation G := (pairs K).
  Notation m := (rounds K).
  Variable price : nat -> nat -> R.
  Hypothesis good : good_prices K price.

  Let gain j e := Rmax 0 (margin K price j e).
  Let owed j f := due K price j (fst (ends G f)) + due K price j (snd (ends G f)).
  Let total j (share : nat -> R) := sum (seq 0 j) (fun i => next K (fun e => gain i e * share e)).

  Let total_S j share : total (S j) share = total j share + next K (fun e => gain j e * share e).
  Proof. unfold total. rewrite seq_S, sum_app, sum_cons, sum_nil. simpl. lra. Qed.

  Lemma owed_total j f : owed j f = total j (fun e => overlap K e f).
  Proof.
    unfold owed, due, total, next. rewrite <- sum_plus. apply sum_ext. intros i _.
    rewrite <- sum_plus. apply sum_ext. intros e _. unfold overlap, gain.
    destruct (touches G e _), (touches G e _); simpl; lra.
  Qed.

  Lemma owed_bounds j f : (j < m)%nat ->
    weight K f - margin K price j f <= owed j f <= 1.005 * (weight K f - margin K price j f).
  Proof.
    intros Hj. pose proof (good j (fst (ends G f)) Hj). pose proof (good j (snd (ends G f)) Hj).
    unfold owed, margin. lra.
  Qed.

  (* Step 1. An edge is free if this count of its free ends, less one, is positive. *)
  Let spare N e := 1 - ind (covers G N (fst (ends G e))) - ind (covers G N (snd (ends G e))).

  Lemma taking_costs j N f : In f (edges G) -> free G N f = true ->
    total j (spare N) - total j (spare (f :: N)) = owed j f.
  Proof.
    intros Hf Hfree. rewrite owed_total. unfold total, next. rewrite <- sum_minus.
    apply sum_ext. intros i _. rewrite <- sum_minus. apply sum_ext. intros e He.
    assert (H : forall u, ind (covers G (f :: N) u) = ind (touches G f u) + ind (covers G N u)).
    { intros u. simpl. destruct (touches G f u) eqn:Hu; simpl; [|lra]. rewrite free_ends in Hfree.
      apply andb_prop in Hfree as [H1%negb_true_iff H2%negb_true_iff].
      apply touches_ends in Hu as [<-|<-]; rewrite ?H1, ?H2; simpl; lra. }
    rewrite (overlap_sym K valid e f) by easy. unfold spare, overlap. rewrite !H. lra.
  Qed.

  Lemma prices_earn : / 1.005 * total m (fun _ => 1) <= earns K (weighted_scaled K price).
  Proof.
    eapply Rle_trans; [|apply (promise_is_kept K valid _ (fun j N => / 1.005 * total j (spare N)))].
    - right. f_equal. apply sum_ext. intros i _. apply next_ext. intros. unfold spare. simpl. lra.
    - intros past e. unfold weighted_scaled. destruct (Rle_dec _ _); lra.
    - intros N. unfold total. simpl seq. rewrite sum_nil. lra.
    - intros j past Hj N. rewrite total_S, Rmult_plus_distr_l. apply Rplus_le_compat_l.
      unfold next at 1. rewrite <- sum_scale. apply sum_le. intros f Hf.
      rewrite (Rmult_comm (/ _)), Rmult_assoc. apply Rmult_le_compat_l; [now apply chance_nonneg|].
      unfold weighted_scaled. replace (m - 1 - length past)%nat with j by lia.
      pose proof (taking_costs j N f Hf) as Hcost. pose proof (owed_bounds j f ltac:(lia)).
      unfold gain, Rmax, spare at 1. rewrite free_ends in *.
      destruct (Rle_dec _ _), (covers G N (fst _)), (covers G N (snd _)); simpl in *; intuition lra.
  Qed.

  (* Step 2, for a solution x of the Natural LP. *)
  Variable x : nat -> R.
  Hypothesis x_natural : natural_lp K x.

  Lemma x_bounds e : In e (edges G) -> 0 <= x e <= rate K e.
  Proof.
    intros He. split; [apply x_natural|].
    assert (Hone : forall y,
      sum (filter (fun f => touches G f (fst (ends G e)) && (e =? f)) (edges G)) y = y e).
    { intros y. rewrite sum_filter, <- (sum_single (edges G) e y) by auto using edges_NoDup.
      apply sum_ext. intros f _.
      destruct (Nat.eqb_spec e f) as [<-|]; now rewrite ?touches_fst, ?andb_false_r. }
    pose proof (proj2 x_natural (fst (ends G e)) (Nat.eqb e)) as H. cbv zeta in H.
    rewrite !Hone in H. pose proof (exp_ineq1_le (- rate K e)). lra.
  Qed.

  Lemma x_excess u z : exists s,
    load_at G (fun e => Rmax 0 (x e - z * rate K e)) u <= 1 - exp (- s) - z * s.
  Proof.
    pose proof (proj2 x_natural u (fun e => if Rle_dec 0 (x e - z * rate K e) then true else false))
      as H.
    cbv zeta in H. set (set := filter _ _) in H. exists (sum set (rate K)).
    enough (load_at G (fun e => Rmax 0 (x e - z * rate K e)) u = sum set x - z * sum set (rate K))
      by lra.
    rewrite <- sum_scale, <- sum_minus. unfold load_at, set, Rmax. rewrite !sum_filter.
    apply sum_ext. intros e _. destruct (touches G e u), (Rle_dec _ _); simpl; lra.
  Qed.

  Let level (j : nat) := zeta (j * / m) - zeta 0.
  Let unserved j e := Rmax 0 (x e - level j * rate K e).
  Let served j :=
    sum (edges G) (fun f => weight K f * x f - unserved j f * (weight K f - owed j f)).
  Let cost := 2 + 2 * zeta 0 * growth 0.

  Lemma serving_costs j : (j < m)%nat ->
    served (S j) - served j <= cost * next K (fun e => gain j e * 1).
  Proof.
    intros Hj. destruct (round_share K valid) as [Hm Hinv]. set (t := S j * / m).
    assert (Ht : 0 <= t <= 1 /\ t = j * / m + / m).
    { pose proof (le_INR _ _ Hj). pose proof (pos_INR j). unfold t. rewrite S_INR in *. nra. }
    set (k := 2 * zeta t * growth t).
    assert (Hlevel : 0 <= level (S j) - level j <= k * / m).
    { pose proof (zeta_rises (j * / m) t ltac:(lra)).
      pose proof (zeta_convex (j * / m) t ltac:(lra)).
      unfold level. fold t k in H0 |- *. replace (t - j * / m) with (/ m) in H0; lra. }
    apply Rle_trans with (k * next K (fun e => gain j e * 1) + sum (edges G) (fun f =>
      unserved (S j) f * next K (fun e => gain j e * overlap K e f))).
    - unfold served, next at 1. rewrite <- sum_minus, <- sum_scale, <- sum_plus.
      apply sum_le. intros f Hf%x_bounds. rewrite (owed_total (S j)), total_S, <- owed_total.
      assert (Hgain : 0 <= gain j f /\ weight K f - owed j f <= gain j f).
      { pose proof (owed_bounds j f Hj). unfold gain, Rmax. destruct (Rle_dec _ _); lra. }
      assert (Hshare : 0 <= unserved j f - unserved (S j) f <= k * / m * rate K f).
      { unfold unserved, Rmax. repeat destruct (Rle_dec _ _); nra. }
      assert ((unserved j f - unserved (S j) f) * (weight K f - owed j f)
              <= k * / m * rate K f * gain j f) by nra.
      lra.
    - enough (sum (edges G) (fun f => unserved (S j) f * next K (fun e => gain j e * overlap K e f))
              <= (cost - k) * next K (fun e => gain j e * 1)) by lra.
      unfold next. rewrite <- (sum_ext _ _ _ (fun f _ => sum_scale _ _ _)), sum_swap, <- sum_scale.
      apply sum_le. intros e He.
      rewrite (sum_ext _ _ (fun f => chance K e * gain j e * (overlap K f e * unserved (S j) f))).
      2: { intros f Hf. rewrite (overlap_sym K valid e f) by easy. unfold chance. lra. }
      rewrite sum_scale, overlap_load. fold (chance K e).
      assert (Hload : forall u, load_at G (unserved (S j)) u <= (cost - k) / 2).
      { intros u. destruct (x_excess u (level (S j))) as (s & Hs).
        eapply Rle_trans; [apply Hs|]. eapply Rle_trans; [apply zeta_tangent, Ht|].
        fold t. unfold cost, k. lra. }
      pose proof (Hload (fst (ends G e))). pose proof (Hload (snd (ends G e))).
      assert (0 <= chance K e * gain j e); [|nra].
      apply Rmult_le_pos; [now apply chance_nonneg|apply Rmax_l].
  Qed.

  Lemma prices_cover :
    (1 - zeta 0) * sum (edges G) (fun e => weight K e * x e) <= cost * total m (fun _ => 1).
  Proof.
    apply Rle_trans with (served m).
    - rewrite <- sum_scale. apply sum_le. intros f Hf%x_bounds.
      assert (0 <= owed m f).
      { rewrite owed_total. apply sum_nonneg. intros i _. apply next_nonneg; [easy|]. intros e.
        apply Rmult_le_pos; [apply Rmax_l|apply Rplus_le_le_0_compat; apply ind_bounds]. }
      assert (Hend : zeta 1 = 1).
      { unfold zeta, growth. replace (2 - 2 * 1) with 0 by lra. rewrite exp_0.
        replace (1 - 1) with 0 by lra. apply exp_0. }
      assert (0 < zeta 0) by apply exp_pos. pose proof (zeta_rises 0 1 Rle_0_1).
      assert (0 <= unserved m f <= zeta 0 * x f).
      { unfold unserved, level, Rmax. rewrite (proj2 (round_share K valid)).
        destruct (Rle_dec _ _); nra. }
      assert (0 <= weight K f) by apply valid. nra.
    - generalize (le_n m). generalize m at 1 3 4 as j. induction j as [|j IH]; intros Hj.
      + right. unfold total. simpl seq. rewrite sum_nil, Rmult_0_r. apply sum_zero.
        intros f Hf%x_bounds. unfold unserved, level, owed, due. simpl.
        rewrite Rmult_0_l, Rmax_right, !sum_nil; lra.
      + rewrite total_S. pose proof (serving_costs j Hj). specialize (IH ltac:(lia)). lra.
  Qed.

  Lemma prices_reach : (1 - zeta 0) * sum (edges G) (fun e => weight K e * x e)
    <= 1.005 * (2 + 2 * zeta 0 * growth 0) * earns K (weighted_scaled K price).
  Proof.
    pose proof prices_cover. pose proof prices_earn. fold cost.
    assert (0 < zeta 0 /\ 0 < growth 0) by (split; apply exp_pos).
    assert (0 < cost) by (unfold cost; nra).
    nra.
  Qed.
End Prices.

(* Round by round from the end, each price is set to what is due. *)
Fixpoint exact_price (K : market) (j : nat) : nat -> R :=
  match j with
  | O => fun _ => 0
  | S i => let p := exact_price K i in fun u => p u + next K (fun e =>
      if touches (pairs K) e u then Rmax 0 (margin K (fun _ => p) i e) else 0)
  end.

Lemma exact_prices_are_good K : valid_market K -> good_prices K (exact_price K).
Proof.
  intros valid j u _.
  enough (due K (exact_price K) j u = exact_price K j u /\ 0 <= exact_price K j u) by lra.
  induction j as [|j [IH Hpos]]; [split; [easy|simpl; lra]|]. unfold due in *.
  rewrite seq_S, sum_app, IH, sum_cons, sum_nil, Rplus_0_r. split; [easy|].
  apply Rplus_le_le_0_compat, next_nonneg; try easy. intros e.
  destruct (touches _ e u); [apply Rmax_l|lra].
Qed.
