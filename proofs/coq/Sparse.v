(* The best online value on a complete graph, as in Theorem 3 of proofs/limits.md. *)
From Kiid Require Export LimitsStatement Online.

Definition all_pairs (n : nat) : list (nat * nat) :=
  flat_map (fun v => map (fun u => (u, v)) (seq 0 v)) (seq 0 n).

Lemma all_pairs_in n u v : In (u, v) (all_pairs n) -> (u < v < n)%nat.
Proof. intros (? & ?%in_seq & (? & [= <- <-] & ?%in_seq)%in_map_iff)%in_flat_map. lia. Qed.

Lemma sum_over_pairs n a : 2 * sum (all_pairs n) (fun p => a (fst p) * a (snd p))
  = sum (seq 0 n) a ^ 2 - sum (seq 0 n) (fun v => a v ^ 2).
Proof.
  unfold all_pairs. induction n as [|n IH]; [unfold sum; simpl; lra|].
  rewrite seq_S, flat_map_app, !sum_app, (sum_flat_map _ [_]), !sum_cons, !sum_nil, sum_map.
  cbn [fst snd Nat.add]. rewrite (sum_ext _ (fun u => a u * a n) _ (fun u _ => Rmult_comm _ _)).
  rewrite sum_scale. lra.
Qed.

Lemma sum_over_ends G f : sum (edges G) (fun e => f (ends G e)) = sum G f.
Proof.
  unfold edges, ends. induction G as [|p G IH]; [easy|]. cbn [length seq].
  now rewrite <- seq_shift, !sum_cons, sum_map, <- IH.
Qed.

Section Complete.
  Variables n m : nat.
  Hypothesis n_ge_2 : 2 <= n.
  Hypothesis m_ge_1 : 1 <= m.
  Notation K := (complete n m).
  Notation G := (all_pairs n).

  Lemma pair_count : INR (length G) = n * (n - 1) / 2.
  Proof. pose proof (sum_over_pairs n (fun _ => 1)) as H. rewrite !sum_const, seq_length in H. lra.
  Qed.

  Lemma complete_spec : pairs K = G /\ forall e,
    rate K e = ind (e <? length G) * (m / length G) /\ weight K e = ind (e <? length G).
  Proof.
    unfold complete. replace (flat_map _ _) with (map (fun p => (p, 1%Z, 1%Q)) G).
    2:{ unfold all_pairs. rewrite !flat_map_concat_map, concat_map, map_map. f_equal.
        apply map_ext. intros. apply map_map. }
    assert (Hnth :
      forall T (a d : T) e, nth e (map (fun _ => a) G) d = if e <? length G then a else d).
    { intros T a d. induction G as [|p l IH]; intros [|e]; try easy. apply IH. }
    cbn [listed pairs rate weight]. rewrite !map_map, map_length. split.
    - rewrite <- map_id. apply map_ext. now intros [].
    - rewrite (map_ext _ (fun _ => 1%Z)) by now intros []. cbn [snd]. intros e.
      rewrite (sum_ext _ _ (fun _ => 1)), sum_const, seq_length, Rmult_1_r, !Hnth.
      + destruct (e <? _); unfold Q2R; simpl; lra.
      + intros f [_ Hf%Nat.ltb_lt]%in_seq. simpl in Hf. now rewrite Hnth, Hf.
  Qed.

  Lemma complete_edge e : In e (edges G) -> rate K e = m / length G /\ weight K e = 1.
  Proof.
    intros [_ He%Nat.ltb_lt]%in_seq. destruct (proj2 complete_spec e) as [-> ->].
    simpl in He. rewrite He. simpl. lra.
  Qed.

  Lemma complete_valid : valid_market K.
  Proof.
    assert (Hcount : 0 < length G) by (rewrite pair_count; nra).
    unfold valid_market. rewrite (proj1 complete_spec). split; [split|split; [easy|split]].
    - intros H. rewrite H in Hcount. simpl in Hcount. lra.
    - intros u H%all_pairs_in. lia.
    - rewrite (sum_ext _ _ _ (fun e He => proj1 (complete_edge e He))), sum_const.
      unfold edges. rewrite seq_length. simpl rounds. field. lra.
    - intros e. destruct (proj2 complete_spec e) as [-> ->].
      pose proof (ind_bounds (e <? length G)).
      pose proof (Rinv_0_lt_compat _ Hcount). split; [apply Rmult_le_pos|]; nra.
  Qed.

  Definition uncovered (taken : list nat) : R :=
    sum (seq 0 n) (fun v => ind (negb (covers G taken v))).

  Lemma uncovered_nonneg s : 0 <= uncovered s.
  Proof. apply sum_nonneg. intros. apply ind_bounds. Qed.

  Lemma uncovered_after s e : In e (edges G) -> free G s e = true ->
    uncovered (e :: s) = uncovered s - 2.
  Proof.
    intros [_ He]%in_seq. rewrite free_ends. apply (nth_In _ (0, 0)%nat) in He.
    fold (ends G e) in He.
    unfold uncovered. cbn [covers existsb]. unfold touches at 1. destruct (ends G e) as [u v].
    apply all_pairs_in in He. cbn [fst snd]. intros [Hu Hv]%andb_prop.
    rewrite (sum_ext _ _ (fun z =>
      ind (negb (covers G s z)) - ind (u =? z) * 1 - ind (v =? z) * 1)).
    - rewrite !sum_minus, !(sum_single _ _ (fun _ => 1)); try apply seq_NoDup; try (apply in_seq;
        lia).
      lra.
    - intros z _. fold (covers G s z).
      destruct (Nat.eqb_spec u z), (Nat.eqb_spec v z); subst; cbn [orb]; rewrite ?Hu, ?Hv; simpl;
        lia || lra.
  Qed.

  Lemma free_edges_are_few s : sum (edges G) (fun e => ind (free G s e)) <= uncovered s ^ 2 / 2.
  Proof.
    set (a := fun v => ind (negb (covers G s v))). pose proof (sum_over_pairs n a) as H.
    rewrite <- sum_over_ends in H. change (uncovered s) with (sum (seq 0 n) a).
    assert (0 <= sum (seq 0 n) (fun v => a v ^ 2)) by (apply sum_nonneg; intros; apply pow2_ge_0).
    rewrite (sum_ext _ _ (fun e => a (fst (ends G e)) * a (snd (ends G e)))); [lra|].
    intros e _. unfold a. rewrite free_ends.
    destruct (covers G s (fst _)), (covers G s (snd _)); simpl; lra.
  Qed.

  (* With f vertices uncovered, 1/(f + 3) grows by at most 1/(the number of edges) in a round. *)
  Lemma still_to_win_sparse a (k : nat) s : still_to_win K k s
    <= (uncovered s + 3) / 2 - a + a ^ 2 / 2 * (/ (uncovered s + 3) + k / length G).
  Proof.
    assert (Hcount : 0 < / length G) by (apply Rinv_0_lt_compat; rewrite pair_count; nra).
    revert s. induction k as [|k IH]; intros s; pose proof (uncovered_nonneg s) as Hf.
    - simpl still_to_win. simpl INR. set (f := uncovered s) in *.
      replace (_ + _) with ((f + 3 - a) ^ 2 * / (2 * (f + 3)))
        by (unfold Rdiv; rewrite Rmult_0_l; field; lra).
      apply Rmult_le_pos; [apply pow2_ge_0|left; apply Rinv_0_lt_compat; lra].
    - pose proof (IH s) as Hwait. set (wait := _ + _ * _) in Hwait.
      set (gain := a ^ 2 / ((uncovered s + 1) * (uncovered s + 3))).
      assert (Hgain : gain * ((uncovered s + 1) * (uncovered s + 3)) = a ^ 2)
        by (unfold gain; field; lra).
      assert (0 <= gain)
        by (apply Rmult_le_pos; [apply pow2_ge_0|left; apply Rinv_0_lt_compat; nra]).
      cbn [still_to_win]. eapply Rle_trans.
      + apply (next_le K complete_valid _ (fun e => wait + gain * ind (free G s e))).
        rewrite (proj1 complete_spec). intros e He.
        destruct (free G s e) eqn:Hfree; simpl ind; [|lra].
        apply Rmax_lub; [lra|]. eapply Rle_trans; [apply Rplus_le_compat_l, IH|].
        rewrite (proj2 (complete_edge e He)), (uncovered_after s e He Hfree). apply Req_le.
        unfold wait, gain. generalize (k / length G). intros. field. lra.
      + rewrite (next_shift K complete_valid). unfold next. rewrite (proj1 complete_spec).
        rewrite (sum_ext _ _ (fun e => / length G * gain * ind (free G s e))), sum_scale.
        * pose proof (free_edges_are_few s).
          assert (Hall : gain * sum (edges G) (fun e => ind (free G s e)) <= a ^ 2 / 2) by nra.
          apply (Rmult_le_compat_l (/ length G)) in Hall; [|lra]. unfold wait. rewrite S_INR. lra.
        * intros e [-> _]%complete_edge. simpl rounds. unfold Rdiv. generalize (/ length G). intros.
          field. lra.
  Qed.

  Theorem online_complete : 2 * online K <= n + 3 - 1 / (1 / (n + 3) + 2 * m / (n * (n - 1))).
  Proof.
    set (a := 1 / _). pose proof (still_to_win_sparse a m []) as H. unfold uncovered in H.
    simpl covers in H. rewrite sum_const, seq_length, pair_count in H.
    eapply Rle_trans; [apply Rmult_le_compat_l, H; lra|]. apply Req_le. unfold a. simpl. field. nra.
  Qed.

  Theorem online_sparse : 100000 <= n -> INR m = 1.6 * n -> online K <= 0.76195 * n / 2.
  Proof.
    intros Hn Hm. eapply Rle_trans; [apply (still_to_win_sparse (n / 4.2))|].
    unfold uncovered. simpl covers. rewrite sum_const, seq_length, pair_count. simpl rounds.
    simpl ind.
    rewrite Hm, Rmult_1_r.
    replace (_ ^ 2 / 2 * _) with ((n - 3 * (n / (n + 3)) + 3.2 * (n + 1
      + / (n - 1))) / (2 * 4.2 ^ 2))
      by (replace 3.2 with (2 * 1.6) by lra; field; lra).
    assert (0 < n / (n + 3)) by (apply Rdiv_lt_0_compat; lra).
    assert (/ (n - 1) <= / 1) by (apply Rinv_le_contravar; lra). lra.
  Qed.
End Complete.
