(* Weighted-boosted, steps 1 and 4: each edge of the layers earns its score, and the ratio. *)
From Kiid Require Export Layers NaturalLP.

Lemma mean_weighted_OPT_expect {graph : Graph} w :
  mean_weighted_OPT G w = expect m (fun h => sum (weighted_optimum G w (rev h)) w).
Proof.
  unfold mean_weighted_OPT, Rdiv. rewrite expect_as_sum, Rmult_comm. f_equal.
  apply sum_ext. intros. now rewrite rev_involutive, weighted_optimum_value.
Qed.

Section Weighted.
  Context `{policy : Policy}.
  Hypothesis rho_value : Q2R rho = 0.53.
  Variables (w : nat -> R) (N1 N2 : list nat).
  Hypothesis w_nonneg : forall e, 0 <= w e.
  Hypothesis plan : layers G M w N1 N2.

  Notation beside := (beside G M w).
  Notation score := (score G M w).
  Let W := sum M w.
  Let offer := layer_offer G M w (N1 ++ N2).
  Let most e := ind (member e N1) + ind (member e N2).
  Let earned := earned w offer beside.

  Let rho_range : 0 <= rho < 1. Proof. lra. Qed.
  Let N1_spec : incl N1 (edges G) /\ is_matching G N1 = true.
  Proof. split; [|apply plan]. intros e He. now apply plan, outside_spec in He. Qed.
  Let N2_spec : incl N2 (edges G) /\ is_matching G N2 = true.
  Proof. split; [|apply plan]. intros e He. now apply plan, outside_spec in He. Qed.

  Lemma offer_value k e :
    offer k e = ind (member e N1 || member e N2) * ind (above (net w beside k e) 0).
  Proof.
    unfold offer, layer_offer, above, net, time, Rdiv, member. rewrite existsb_app.
    destruct (_ || _); repeat destruct (Rlt_dec _ _); simpl; lra.
  Qed.

  Let offer_range k e : 0 <= offer k e <= 1.
  Proof. rewrite offer_value. destruct (_ || _), (above _ _); simpl; lra. Qed.
  Let most_bound k e : offer k e <= most e.
  Proof.
    rewrite offer_value. unfold most.
    destruct (member e N1), (member e N2), (above _ _); simpl; lra.
  Qed.
  Let no_loss k f : rho < time k -> 0 <= offer k f * net w beside k f.
  Proof.
    intros _. rewrite offer_value. unfold above. destruct (_ || _), (Rlt_dec _ _); simpl; lra.
  Qed.
  Let earned_nonneg f j N : 0 <= earned f j N.
  Proof. now apply earned_nonneg. Qed.

  (* Its own arrival, and one edge of the other layer at each end. *)
  Lemma three_rivals f N : In f (N1 ++ N2) -> rivals most f N <= 3.
  Proof.
    intros Hf. destruct N1_spec as [Hin1 H1], N2_spec as [Hin2 H2].
    apply Rle_trans with (sum N1 (fun e => ind (meeting f e)) + sum N2 (fun e =>
      ind (meeting f e))).
    - rewrite <- (sum_over_matching N1), <- (sum_over_matching N2), <- sum_plus by easy.
      apply sum_le. intros e _. unfold most.
      destruct (member e N1), (member e N2), (meeting f e), (free G N e); simpl; lra.
    - pose proof (meetings_le_2 N1 f H1). pose proof (meetings_le_2 N2 f H2).
      apply in_app_or in Hf as [Hf|Hf]; apply (meets_only_itself _ _ (fun _ => 1)) in Hf; try easy;
        rewrite (sum_ext _ _ _ (fun e _ => Rmult_1_r _)) in Hf; lra.
  Qed.

  Lemma score_is_yield f : score f = exp (- (2 * 0.53)) * yield (beside f) (beside f - w f) 5 0.53.
  Proof.
    unfold PoliciesStatement.score, cost, reach, yield.
    replace (- 2 * 0.53) with (- (2 * 0.53)) by lra.
    replace (5 * (0.53 - 1)) with (- 5 * 0.47) by lra.
    assert (H1 : exp (- 1.53) = exp (- (2 * 0.53)) * exp (0.53 - 1))
      by (rewrite <- exp_plus; f_equal; lra).
    assert (H2 : exp (- 5 * 0.47) = exp (0.53 - 1) * exp (- 4 * 0.47))
      by (rewrite <- exp_plus; f_equal; lra).
    rewrite H1, H2. field.
  Qed.

  Lemma edge_earns_score f : / m <= 1 / 5 -> In f (N1 ++ N2) ->
    eta * score f - 0.14 * / m * beside f <= earned f m [].
  Proof.
    intros Hm Hf. pose proof inv_m_bounds. destruct (first_phase_length rho_range) as (s & Hs).
    pose proof (beside_nonneg w w_nonneg f). pose proof (w_nonneg f).
    pose proof (meetings_le_2 M f M_matching) as Hmeets. fold (in_M (meeting f)) in Hmeets.
    set (later := finite_yield (beside f) (beside f - w f) 5 (/ m) rho).
    apply Rle_trans with (later * (eta * exp (- (2 * rho)))).
    { unfold later, finite_yield. rewrite score_is_yield, rho_value.
      assert (eta * exp (- (2 * 0.53)) <= 0.35)
        by (pose proof layer_numbers; pose proof (exp_pos (- (2 * 0.53))); unfold eta; nra).
      assert (0 <= / m * beside f) by nra. nra. }
    assert (0 <= eta * exp (- (2 * rho))) by (pose proof (exp_pos (- (2 * rho))); unfold eta; nra).
    destruct (Rle_lt_dec later 0); [pose proof (earned_nonneg f m []); nra|].
    unfold earned. rewrite (earned_by_phases _ _ _ s) by easy.
    eapply Rle_trans; [|apply (after_le s (fun N => 1 * later * ind (avoids (meeting f) N)))].
    - rewrite after_avoids by easy. simpl ind. rewrite Rmult_1_l, Rmult_1_r.
      apply Rmult_le_compat_l; [lra|].
      eapply Rle_trans; [apply (first_phase_survival s Hs); lra|]. apply pow_incr. nra.
    - intros N. apply (earns_yield w offer) with (most := most); try easy; try lra.
      + apply not_true_is_false. intros HM%member_In.
        apply in_app_or in Hf as [Hf|Hf]; apply plan, outside_spec in Hf as [_ []];
          auto using in_or_app.
      + intros k. rewrite offer_value. apply member_In in Hf. unfold member in *.
        rewrite <- existsb_app, Hf. unfold above, net. destruct (Rlt_dec _ _); simpl; lra.
      + pose proof (three_rivals f N Hf). lra.
  Qed.

  Lemma layers_earn : / m <= 1 / 5 ->
    eta * (sum N1 score + sum N2 score) - 0.56 * / m * W <= sum (edges G) (fun f => earned f m []).
  Proof.
    intros Hm. destruct N1_spec as [Hin1 H1], N2_spec as [Hin2 H2].
    apply Rle_trans with (sum (N1 ++ N2) (fun f => earned f m [])).
    - eapply Rle_trans; [|apply sum_le; intros; now apply edge_earns_score].
      rewrite sum_minus, !sum_scale, !sum_app. pose proof inv_m_bounds.
      pose proof (beside_a_matching w w_nonneg N1 Hin1 H1).
      pose proof (beside_a_matching w w_nonneg N2 Hin2 H2). unfold W. nra.
    - rewrite sum_app, <- (sum_over_matching N1), <- (sum_over_matching N2), <- sum_plus by easy.
      apply sum_le. intros f _. pose proof (earned_nonneg f m []).
      destruct (member f N1) eqn:Hf1, (member f N2) eqn:Hf2; simpl; try lra.
      rewrite member_In in *. apply plan, outside_spec in Hf2 as [_ []].
      auto using in_or_app.
  Qed.

  Let best := weighted_optimum G w.

  Lemma best_is_bounded value bound :
    (forall K, incl K (edges G) -> is_matching G K = true -> sum K value <= bound) ->
    expect m (fun h => sum (best (rev h)) value) <= bound.
  Proof.
    intros H. rewrite <- (expect_const m bound). apply expect_le. intros h _ Hh.
    apply H; [|apply weighted_optimum_spec]. intros e He%weighted_optimum_spec%in_rev. auto.
  Qed.

  Lemma weighted_ratio : (0.651 - / m) * mean_weighted_OPT G w <= value w offer m [].
  Proof.
    eapply Rle_trans; [|apply (value_ge_earned w offer) with (risk := beside); try easy; try lra].
    2: now apply beside_bound.
    rewrite mean_weighted_OPT_expect. fold earned W best. set (opt := expect m _).
    assert (Hopt : 0 <= opt <= W).
    { split; [apply expect_nonneg; intros; now apply sum_nonneg|apply best_is_bounded, plan]. }
    pose proof basic_numbers. pose proof inv_m_bounds.
    destruct (Rle_lt_dec (/ m) (1 / 5)) as [Hmany|Hfew].
    2: { assert (0 <= sum (edges G) (fun f => earned f m [])) by now apply sum_nonneg. nra. }
    eapply Rle_trans; [|apply Rplus_le_compat_l, (layers_earn Hmany)].
    destruct (best_within_lp best (weighted_optimum_spec G w)) as (x & Hx & Hvalue).
    assert (Haverage : forall value bound,
      (forall K, incl K (edges G) -> is_matching G K = true -> sum K value <= bound) ->
      sum (edges G) (fun e => value e * x e) <= bound).
    { intros value bound Hbound. pose proof (Hbound [] (incl_nil_l _) eq_refl : 0 <= bound).
      apply best_is_bounded in Hbound. rewrite Hvalue in Hbound. pose proof lp_gap_bounds. nra. }
    pose proof (both_layers w N1 N2 w_nonneg x Hx Haverage plan (Haverage w W ltac:(apply plan)))
      as Hscore.
    pose proof (lp_gap_costs (sum (edges G) (fun e => w e * x e))) as Hlp. rewrite <- Hvalue in Hlp.
    specialize (Hlp ltac:(apply sum_nonneg; intros; apply Rmult_le_pos; [easy|apply Hx])).
    fold opt in Hlp. fold W in Hscore. set (scores := sum N1 score + _) in *.
    assert (Hscores : 0.111 * (1 - / m) * opt - 0.09211 * W <= scores) by lra.
    apply (Rmult_le_compat_l eta) in Hscores; [|unfold eta; lra]. unfold eta in *.
    assert (0 <= (W - opt) * (0.54 - 0.29 * / m) /\ 0 <= / m * opt /\ 0 <= / m * / m * opt /\ 0
      <= / m * W
      /\ / exp 1 * W <= 0.36788 * W /\ / m * opt <= / m * W) by (repeat split; nra).
    nra.
  Qed.
End Weighted.
