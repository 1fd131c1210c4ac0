(* Lemma 2.1 with any rates and weights. *)
From Kiid Require Export Online Estimates.

Lemma capacity_gap_real s (m : nat) : 0 <= s <= m -> 1 <= m ->
  1 - (1 - s / m) ^ m <= (1 + / m) * (1 - exp (- s)).
Proof.
  intros Hs Hm. unfold Rdiv. set (u := / m).
  assert (Hmu : m * u = 1) by (apply Rinv_r; lra). assert (Hu : 0 < u <= 1) by nra.
  assert (Hsu : 0 <= s * u <= 1) by nra. pose proof (power_ge_exp (s * u) m Hsu) as Hpower.
  replace (m * (s * u)) with s in Hpower by nra.
  replace (m * _) with (u * (s ^ 2 * ((1 + s * u) / 2))) in Hpower by (unfold u; field; lra).
  assert (H : s ^ 2 * ((1 + s * u) / 2) <= exp s - 1).
  { pose proof (ElemFct.exp_ge_taylor s 3 (proj1 Hs)) as H. simpl in H.
    assert (0 <= s * (s - 1.5) ^ 2) by (apply Rmult_le_pos; [lra|apply pow2_ge_0]).
    assert (0 <= s ^ 2 * (1 - s * u)) by (apply Rmult_le_pos; nra). lra. }
  pose proof (exp_pos (- s)). pose proof (exp_cancel s).
  apply (Rmult_le_compat_l (u * exp (- s))) in H; nra.
Qed.

Section AnyRatesLP.
  Variable K : market.
  Hypothesis valid : valid_market K.
  Notation G := (pairs K).
  Notation best := (weighted_optimum G (weight K)).
  Notation mean X := (mean_after G (chance K) (rounds K) X []).

  Definition chance_in_best (e : nat) : R := mean (fun h => ind (member e (best h))).

  Lemma sum_over_best f h : incl h (edges G) ->
    sum (edges G) (fun e => ind (member e (best h)) * f e) = sum (best h) f.
  Proof.
    intros Hh. destruct (weighted_optimum_spec G (weight K) h).
    apply sum_members; eauto using matching_NoDup, edges_NoDup, incl_tran.
  Qed.

  Lemma offline_by_edges : offline K = sum (edges G) (fun e => weight K e * chance_in_best e).
  Proof.
    unfold offline, chance_in_best. rewrite over_arrivals_mean by easy.
    rewrite <- (sum_ext _ _ _ (fun e _ => mean_after_scale _ _ _ _ _ _)), <- mean_after_sum.
    apply mean_after_ext; [|easy]. intros h Hh. rewrite <- weighted_optimum_value, <- sum_over_best
      by easy. apply sum_ext. intros. lra.
  Qed.

  (* The optimum has at most one edge of the set, and only if one arrives. *)
  Lemma chance_in_star u chosen : let set :=
    filter (fun e => touches G e u && chosen e) (edges G) in
    sum set chance_in_best <= 1 - (1 - sum set (chance K)) ^ rounds K.
  Proof.
    intros set. unfold chance_in_best. rewrite <- (mean_after_sum G _ _ set (fun h e => ind _)).
    apply Rle_trans with (mean (fun h => 1 + -1 * ind (misses set h))).
    - apply mean_after_le; [now apply chances_of_market| |easy]. intros h Hh.
      destruct (weighted_optimum_spec G (weight K) h) as [Hin HM].
      destruct (misses set h) eqn:Hmiss; simpl ind.
      + rewrite sum_zero; [lra|]. intros e He. destruct (member e (best h)) eqn:Hbest; [|easy].
        apply member_In, Hin, member_In in Hbest. unfold misses in Hmiss.
        rewrite forallb_forall in Hmiss. apply Hmiss in He. now rewrite Hbest in He.
      + apply Rle_trans with (ind (covers G (best h) u)); [|destruct (covers _ _ _); simpl; lra].
        unfold set. rewrite <- matching_degree, <- sum_over_best, sum_filter by easy.
        apply sum_le. intros e _. destruct (touches G e u), (chosen e), (member e _); simpl; lra.
    - rewrite mean_after_plus, mean_after_const, mean_after_scale, mean_after_misses,
        misses_nothing;
        [simpl; lra|apply NoDup_filter, edges_NoDup|apply incl_filter].
  Qed.

  Theorem offline_within_lp : exists x, natural_lp K x /\
    offline K <= (1 + 1 / rounds K) * sum (edges G) (fun e => weight K e * x e).
  Proof.
    destruct valid as (_ & Hm & Htotal & Hpos). set (gap := 1 + / rounds K).
    assert (1 <= gap) by (pose proof (Rinv_0_lt_compat (rounds K)); unfold gap; lra).
    assert (0 < / gap) by (apply Rinv_0_lt_compat; lra).
    exists (fun e => / gap * chance_in_best e). repeat split.
    - intros e. apply Rmult_le_pos; [lra|].
      rewrite <- (mean_after_const G (chance K) (rounds K) 0 []).
      apply mean_after_le; [now apply chances_of_market| |easy]. intros. apply ind_bounds.
    - intros u chosen set. rewrite sum_scale. apply (Rmult_le_reg_l gap); [lra|].
      rewrite <- Rmult_assoc, Rinv_r, Rmult_1_l by lra.
      eapply Rle_trans; [apply chance_in_star|]. fold set.
      replace (sum set (chance K)) with (sum set (rate K) / rounds K).
      + apply capacity_gap_real; [split|easy]; [apply sum_nonneg; intros; apply Hpos|].
        unfold set. rewrite <- Htotal, sum_filter. apply sum_le. intros e _.
        destruct (Hpos e), (_ && _); simpl; lra.
      + unfold Rdiv. rewrite Rmult_comm, <- sum_scale. apply sum_ext. intros. apply Rmult_comm.
    - rewrite offline_by_edges, <- sum_scale. apply Req_le, sum_ext. intros.
      replace (1 + 1 / rounds K) with gap by (unfold gap; lra). field. lra.
  Qed.
End AnyRatesLP.
