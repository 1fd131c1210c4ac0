(* From one number of rounds to many: the two lemmas of proofs/weighted-limits.md. *)
From Kiid Require Export Online.

Section ManyRounds.
  Variables (G : list (nat * nat)) (w r : nat -> R) (bound : R).
  Hypothesis w_nonneg : forall e, 0 <= w e.
  Hypothesis r_nonneg : forall e, 0 <= r e.
  Hypothesis r_total : sum (edges G) r <= bound.

  (* A round that lasts for the time d. *)
  Definition lasting (d : R) (e : nat) : R := d * r e.

  Lemma bound_nonneg : 0 <= bound.
  Proof. eapply Rle_trans, r_total. now apply sum_nonneg. Qed.

  Lemma lasting_chances d : 0 <= d -> d * bound <= 1 -> chances G (lasting d).
  Proof. unfold lasting. split; [intros e; now apply Rmult_le_pos|]. rewrite sum_scale. nra. Qed.

  Lemma sum_lasting d f :
    sum (edges G) (fun e => lasting d e * f e) = d * sum (edges G) (fun e => r e * f e).
  Proof. rewrite <- sum_scale. apply sum_ext. intros. apply Rmult_assoc. Qed.

  Lemma rated_le f g : (forall e, f e <= g e) ->
    sum (edges G) (fun e => r e * f e) <= sum (edges G) (fun e => r e * g e).
  Proof. intros H. apply sum_le. intros. now apply Rmult_le_compat_l. Qed.

  Lemma rated_nonneg f : (forall e, 0 <= f e) -> 0 <= sum (edges G) (fun e => r e * f e).
  Proof. intros H. apply sum_nonneg. intros. now apply Rmult_le_pos. Qed.

  Definition flow_beside (e : nat) : R :=
    sum (edges G) (fun f => r f * (ind (negb (meet G e f)) * w f)).
  Definition double_flow : R := sum (edges G) (fun e => r e * flow_beside e).

  Lemma flow_beside_nonneg e : 0 <= flow_beside e.
  Proof. apply rated_nonneg. intros f. apply Rmult_le_pos; [apply ind_bounds|easy]. Qed.

  Section Online.
    Variable d : R.
    Hypothesis d_nonneg : 0 <= d.
    Hypothesis d_chances : chances G (lasting d).
    Notation V := (best_value G w (lasting d)).

    Lemma V_step k s : V (S k) s = V k s + d * sum (edges G) (fun e => r e * surplus G w (V k) s e).
    Proof. now rewrite <- sum_lasting. Qed.

    Lemma V_rises i k s : V k s <= V (i + k) s.
    Proof.
      induction i as [|i IH]; [apply Rle_refl|]. simpl Nat.add. rewrite V_step.
      pose proof (rated_nonneg _ (surplus_nonneg G w (V (i + k)) s)). nra.
    Qed.

    Lemma V_rises_slowly i k e s : V (i + k) (e :: s) <= V k (e :: s) + i * d * flow_beside e.
    Proof.
      induction i as [|i IH]; [simpl; lra|]. simpl Nat.add. rewrite V_step, S_INR.
      enough (sum (edges G) (fun f => r f * surplus G w (V (i + k)) (e :: s) f) <= flow_beside e)
        by nra.
      apply rated_le. intros f. pose proof (w_nonneg f).
      pose proof (taking_costs G w _ (i + k) f (e :: s) d_chances). unfold surplus. simpl free.
      destruct (meet G e f), (free G s f); simpl negb; simpl andb; simpl ind; try apply Rmax_lub;
        lra.
    Qed.

    (* i short rounds are worth little more than one long round. *)
    Lemma merge_rounds i k s :
      V (i + k) s <= decide G w (lasting (i * d)) (V k) s + (i * d) ^ 2 / 2 * double_flow.
    Proof.
      unfold decide. rewrite sum_lasting. set (slope := sum _ _).
      induction i as [|i IH]; [simpl; lra|]. simpl Nat.add. rewrite V_step, S_INR.
      assert (H : sum (edges G) (fun e => r e * surplus G w (V (i + k)) s e)
                  <= slope + i * d * double_flow).
      { unfold slope, double_flow. rewrite <- sum_scale, <- sum_plus. apply sum_le. intros e _.
        enough (surplus G w (V (i + k)) s e <= surplus G w (V k) s e + i * d * flow_beside e)
          by (specialize (r_nonneg e); nra).
        pose proof (V_rises i k s). pose proof (V_rises_slowly i k e s).
        pose proof (V_rises i k (e :: s)). unfold surplus.
        destruct (free G s e); [unfold Rmax; repeat destruct (Rle_dec _ _)|]; lra. }
      pose proof (rated_nonneg _ flow_beside_nonneg : 0 <= double_flow) as HD.
      apply (Rmult_le_compat_l d) in H; [|easy].
      assert (0 <= d * d * double_flow) by (apply Rmult_le_pos; [nra|exact HD]). lra.
    Qed.

    Lemma online_in_blocks (i k : nat) : chances G (lasting (i * d)) -> forall s,
      V (k * i) s <= best_value G w (lasting (i * d)) k s + k * ((i * d) ^ 2 / 2 * double_flow).
    Proof.
      intros Hlong. induction k as [|k IH]; intros s; [simpl; lra|].
      eapply Rle_trans; [apply (merge_rounds i (k * i))|].
      rewrite S_INR, Rmult_plus_distr_r, Rmult_1_l, <- Rplus_assoc. apply Rplus_le_compat_r.
      apply decide_le; auto.
    Qed.
  End Online.

  Section Offline.
    Variables (c : nat -> R) (d : R).
    Hypothesis d_nonneg : 0 <= d.
    Hypothesis d_small : d * bound <= 1.
    Hypothesis c_chances : chances G c.
    Hypothesis c_above : forall e, lasting d e <= c e.
    Notation W k := (mean_after G c k (weighted_OPT G w)).

    Lemma W_monotone k : forall s t, incl s t -> W k s <= W k t.
    Proof.
      induction k as [|k IH]; [apply weighted_OPT_monotone|]. intros s t H.
      apply arrive_le; intros; [easy|apply IH..]; auto with datatypes.
    Qed.

    Lemma W_step k h :
      W k h + d * sum (edges G) (fun e => r e * (W k (e :: h) - W k h)) <= W (S k) h.
    Proof.
      rewrite <- sum_lasting. cbn [mean_after]. apply Rplus_le_compat_l, sum_le. intros e _.
      apply Rmult_le_compat_r; [|easy].
      pose proof (W_monotone k h (e :: h) (incl_tl e (incl_refl h))).
      lra.
    Qed.

    Lemma W_gain_nonneg k h : 0 <= sum (edges G) (fun e => r e * (W k (e :: h) - W k h)).
    Proof.
      apply rated_nonneg. intros e. pose proof (W_monotone k h (e :: h) (incl_tl e (incl_refl h))).
      lra.
    Qed.

    Lemma W_rises i k h : W k h <= W (i + k) h.
    Proof.
      induction i as [|i IH]; [apply Rle_refl|]. simpl Nat.add.
      pose proof (W_step (i + k) h). pose proof (W_gain_nonneg (i + k) h). nra.
    Qed.

    (* The first arrival in i short rounds is as good as one long round, a little shortened. *)
    Lemma first_arrival (i k : nat) h :
      arrive G (lasting (i * d / (1 + i * d * bound))) (W k) h <= W (i + k) h.
    Proof.
      unfold arrive. rewrite sum_lasting. pose proof (W_gain_nonneg k h) as Hslope.
      set (slope := sum _ (fun _ => _ * _)) in *. pose proof bound_nonneg.
      induction i as [|i IH]; [simpl; lra|]. eapply Rle_trans; [|apply (W_step (i + k))].
      pose proof (W_rises i k h) as Hrise.
      assert (Hnext : slope - (W (i + k) h - W k h) * bound
                      <= sum (edges G) (fun e => r e * (W (i + k) (e :: h) - W (i + k) h))).
      { apply Rle_trans with (slope - (W (i + k) h - W k h) * sum (edges G) r); [nra|].
        unfold slope. rewrite <- sum_scale, <- sum_minus. apply sum_le. intros e _.
        pose proof (W_rises i k (e :: h)). specialize (r_nonneg e). nra. }
      assert (Hx : 0 <= i * d) by (apply Rmult_le_pos; [apply pos_INR|easy]).
      replace (S i * d) with (i * d + d) by (rewrite S_INR; lra). set (x := i * d) in *.
      assert (Hshare : (x + d) / (1 + (x + d) * bound) <= d + (1 - d * bound) * (x / (1
        + x * bound))).
      { replace (d + _) with ((x + d) / (1 + x * bound)) by (field; nra).
        apply Rmult_le_compat_l, Rinv_le_contravar; nra. }
      apply (Rmult_le_compat_r slope) in Hshare; [|easy].
      apply (Rmult_le_compat_l d) in Hnext; [|easy].
      apply (Rmult_le_compat_l (1 - d * bound)) in IH; lra.
    Qed.

    Lemma offline_in_blocks (i k : nat) h : let long := lasting (i * d / (1 + i * d * bound)) in
      chances G long -> mean_after G long k (weighted_OPT G w) h <= W (k * i) h.
    Proof.
      intros long Hlong. revert h. induction k as [|k IH]; intros h; [apply Rle_refl|].
      eapply Rle_trans; [|apply (first_arrival i (k * i))]. now apply arrive_le.
    Qed.
  End Offline.

  (* The market of m rounds in which edge 0, of weight 0, takes the rate that the others leave. *)
  Definition padded (m : nat) : market := {| pairs := G; weight := w; rounds := m;
    rate e := r e + ind (0 =? e) * (m - sum (edges G) r) |}.

  Hypothesis G_valid : type_graph G.
  Hypothesis weightless : w 0%nat = 0.

  Lemma padded_valid (m : nat) : 1 <= m -> bound <= m -> valid_market (padded m).
  Proof.
    intros Hm Hbound. do 2 (split; [easy|]). split; cbn [padded rate pairs rounds weight].
    - rewrite sum_plus, (sum_single _ 0 (fun _ => _)); [lra|apply edges_NoDup|].
      apply in_seq. destruct G_valid as [H _], G; [easy|simpl; lia].
    - intros e. split; [|easy]. pose proof (ind_bounds (0 =? e)). specialize (r_nonneg e). nra.
  Qed.

  Theorem many_rounds (N spare j : nat) : bound = spare -> (spare < N)%nat -> (0 < j)%nat ->
    let K := padded (j * N * (N - spare)) in
    valid_market K /\
    online K <= best_value G w (lasting (/ N)) N [] + double_flow / (2 * N) /\
    mean_after G (lasting (/ N)) (N - spare) (weighted_OPT G w) [] <= offline K.
  Proof.
    intros Hspare HN Hj. set (m := (j * N * (N - spare))%nat). intros K.
    assert (Hm : INR m = j * N * (N - spare))
      by (unfold m; rewrite !mult_INR, minus_INR; lia || lra).
    assert (HNm : N <= m) by (apply le_INR; unfold m; destruct j, (N - spare)%nat eqn:?; nia).
    apply le_INR in HN as HN', Hj. rewrite S_INR in HN'. simpl in Hj. pose proof (pos_INR spare).
    assert (valid : valid_market K) by (apply padded_valid; lra).
    assert (Hshort : forall x, N <= x -> 0 <= / x /\ / x * bound <= 1).
    { intros x Hx. assert (0 < / x) by (apply Rinv_0_lt_compat; lra).
      assert (/ x * x = 1) by (apply Rinv_l; lra). nra. }
    destruct (Hshort m HNm) as [Hd Hsmall].
    assert (Hlong : chances G (lasting (/ N))) by (apply lasting_chances; apply Hshort; lra).
    split; [easy|]. split.
    - unfold online. rewrite still_to_win_value by easy. cbn [K padded pairs weight rounds].
      rewrite (weightless_edges G w _ (lasting (/ m))); [|now apply lasting_chances|].
      + pose proof (online_in_blocks (/ m) Hd (lasting_chances _ Hd Hsmall) (j * (N - spare)) N)
          as H1.
        replace (_ * / m) with (/ N) in H1 by (rewrite Hm, mult_INR, minus_INR by lia; field; lra).
        replace (N * _)%nat with m in H1 by (unfold m; lia).
        eapply Rle_trans; [now apply H1|]. apply Req_le. field. lra.
      + intros [|e]; [now left|right]. unfold chance, lasting. simpl. lra.
    - unfold offline. rewrite over_arrivals_mean by easy. cbn [K padded pairs weight rounds].
      assert (Habove : forall e, lasting (/ m) e <= chance K e).
      { intros [|e]; unfold chance, lasting; simpl; nra. }
      pose proof (offline_in_blocks _ _ Hd Hsmall (chances_of_market K valid) Habove
        (j * N) (N - spare) []) as H1.
      replace (_ / _) with (/ N) in H1 by (rewrite Hm, Hspare, mult_INR; field; nra).
      replace (_ * (j * N))%nat with m in H1 by (unfold m; lia). now apply H1.
  Qed.
End ManyRounds.
