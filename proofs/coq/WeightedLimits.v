(* A computation at N rounds that bounds the ratio at many more, as in proofs/weighted-limits.md. *)
From Kiid Require Export LimitsStatement Listed ManyRounds Powers.

Lemma limit_by_online K c : valid_market K -> online K < c * offline K -> limit K c.
Proof.
  intros valid H. split; [easy|]. intros A HA. eapply Rle_lt_trans, H. now apply earns_le_online.
Qed.

Section WeightedLimits.
  (* Edge 0 is the padding. Rates are in units of 1/[per], and add up to at most [spare]. *)
  Variables (types : list (nat * nat * Z * Q)) (per : Z) (N spare : nat) (c : Q).
  Notation G := (graph_in types).
  Notation units := (units_in types).
  Notation cents := (cents_in types).
  Let total := (per * Z.of_nat N)%Z.
  Let scale := (2 ^ 20)%Z.
  Let fine := (2 ^ 50)%Z.
  Let fewer := Pos.of_nat (N - spare).
  Let online_up := at_start G units (upper_table G units cents total scale N).
  Let doubles := sumZ (edges G) (fun e => units e *
    sumZ (edges G) (fun f => if meet G e f then 0 else units f * cents f))%Z.
  Let offline_down := value_down fine total fewer (offline_terms G units cents).

  Definition is_hard : bool :=
    well_listed types && (0 <? per)%Z && (total_in types <=? per * Z.of_nat spare)%Z &&
    (spare <? N) && (cents 0 =? 0)%Z && (0 <=? Qnum c)%Z &&
    forallb (fun '(s, _) => (0 <=? s) && (s <=? total))%Z (offline_terms G units cents) &&
    negb (Qle_bool (c * (offline_down # Z.to_pos fine))
                   ((online_up # Z.to_pos scale) + (doubles # Z.to_pos (2 * per * total)))).

  Definition hard_market (j : nat) : market :=
    padded G (weight_in types) (fun e => IZR (units e) / IZR per) (j * N * (N - spare)).

  Theorem hard_with_many_rounds j : is_hard = true -> (0 < j)%nat -> limit (hard_market j) c.
  Proof.
    unfold is_hard. rewrite !andb_true_iff, negb_true_iff, <- not_true_iff_false, Qle_bool_iff.
    intros (((((((well & Hper%Z.ltb_lt%IZR_lt) & Hspare%Z.leb_le%IZR_le) & HN%Nat.ltb_lt)
      & Hpad%Z.eqb_eq) & Hc%Z.leb_le%IZR_le) & Hterms) & Hratio%Qnot_le_lt%Qreals.Qlt_Rlt) Hj.
    destruct (well_listed_spec types well) as (_ & Hunit & HG & H).
    set (r := fun e => IZR (units e) / IZR per). set (w := fun e => Q2R (weight_in types e)).
    assert (Hw : forall e, w e = IZR (cents e) / IZR (unit_in types)) by apply H.
    pose proof (Rinv_0_lt_compat _ Hper). pose proof (Rinv_0_lt_compat _ Hunit).
    assert (Hr : forall e, 0 <= r e) by (intros e; destruct (H e); unfold r; nra).
    assert (Hsum : sum (edges G) r <= spare).
    { unfold r, Rdiv. rewrite (sum_ext _ _ _ (fun e _ => Rmult_comm _ _)), sum_scale, <- IZR_sum.
      apply (Rmult_le_reg_l (IZR per)); [easy|]. rewrite <- Rmult_assoc, Rinv_r by lra.
      rewrite mult_IZR, <- INR_IZR_INZ in Hspare. now rewrite Rmult_1_l. }
    destruct (many_rounds G w r spare (fun e => proj1 (proj2 (H e))) Hr Hsum HG
      ltac:(rewrite Hw, Hpad; lra) N spare j eq_refl HN Hj) as (valid & Hon & Hoff).
    apply limit_by_online; [exact valid|]. change (padded _ _ _ _) with (hard_market j) in *.
    apply lt_INR in HN as HN'. pose proof (pos_INR spare).
    assert (Etotal : IZR total = IZR per * N) by (unfold total; now rewrite mult_IZR, INR_IZR_INZ).
    assert (Htotal : 0 < IZR total) by nra.
    assert (Hchance : forall e, lasting r (/ N) e = IZR (units e) / IZR total)
      by (intros; unfold lasting, r; rewrite Etotal; field; lra).
    assert (Hchances : chances G (lasting r (/ N))).
    { assert (0 < / N) by (apply Rinv_0_lt_compat; lra). assert (/ N * N = 1) by (field; lra).
      apply (lasting_chances G r spare); trivial; nra. }
    assert (Hscale : 0 < IZR scale /\ 0 < IZR fine) by (split; now apply IZR_lt).
    pose proof (upper_table_spec G _ _ _ _ _ w Htotal Hunit Hchance Hw Hchances scale N
      (proj1 Hscale) [] (reachable_start G)) as Hup.
    change (read _ _ _ _ _ _) with (IZR online_up / (IZR scale * IZR (unit_in types))) in Hup.
    rewrite (offline_terms_spec G _ _ _ _ _ w Htotal Hunit Hchance Hw) in Hoff.
    pose proof (value_down_spec fine (proj2 Hscale) total fewer _ Htotal Hterms) as Hdown.
    fold offline_down in Hdown. unfold fewer in Hdown. rewrite Nat2Pos.id in Hdown by lia.
    assert (Hdoubles :
      double_flow G w r = / (IZR per * IZR per * IZR (unit_in types)) * IZR doubles).
    { unfold doubles, double_flow, flow_beside. rewrite IZR_sum, <- sum_scale. apply sum_ext.
      intros e _. rewrite mult_IZR, IZR_sum, <- !sum_scale. apply sum_ext. intros f _.
      rewrite Hw. unfold r. destruct (meet G e f); rewrite ?mult_IZR; simpl; field; lra. }
    rewrite Qreals.Q2R_plus, Qreals.Q2R_mult, !fraction, !mult_IZR in Hratio
      by (rewrite ?mult_IZR; nra).
    apply Rle_lt_trans with (/ IZR (unit_in types)
      * (IZR online_up / IZR scale + IZR doubles / (2 * IZR per * IZR total))).
    { eapply Rle_trans; [exact Hon|]. eapply Rle_trans; [apply Rplus_le_compat_r, Hup|].
      apply Req_le. rewrite Hdoubles, Etotal. field. lra. }
    eapply Rlt_le_trans; [apply Rmult_lt_compat_l, Hratio; easy|].
    rewrite <- Rmult_assoc, (Rmult_comm _ c), Rmult_assoc. apply Rmult_le_compat_l.
    { apply Rmult_le_pos; [easy|]. left. now apply Rinv_0_lt_compat, IZR_lt. }
    eapply Rle_trans, Hoff. apply Rmult_le_compat_l; [lra|].
    apply (Rmult_le_reg_l (IZR fine)); [easy|]. eapply Rle_trans, Hdown. apply Req_le. field. lra.
  Qed.

  Lemma many_enough j : is_hard = true -> (j <= rounds (hard_market j))%nat.
  Proof.
    unfold is_hard. rewrite !andb_true_iff, Nat.ltb_lt. intros H. assert (spare < N)%nat by apply H.
    clear H. simpl. destruct N, (_ - spare)%nat eqn:?; nia.
  Qed.

  Lemma hard_market_whole j :
    per = 1%Z -> valid_market (hard_market j) -> whole_rates (hard_market j).
  Proof.
    intros Hper (_ & _ & _ & H) e _. destruct (H e) as [He _]. revert He.
    assert (exists z, rate (hard_market j) e = IZR z) as [z ->].
    { cbn [hard_market padded rate]. rewrite Hper, (sum_ext _ _ (fun e => IZR (units e)))
        by (intros; lra). rewrite <- IZR_sum, INR_IZR_INZ, <- minus_IZR. set (pad := (_ - _)%Z).
      destruct (0 =? e); [exists (units e + pad)%Z; rewrite plus_IZR|exists (units e)]; simpl; lra.
      }
    intros Hz%le_IZR. exists (Z.to_nat z). now rewrite INR_IZR_INZ, Z2Nat.id.
  Qed.
End WeightedLimits.
