(* Weighted-paired, step 1. On two matchings, each edge is matched with chance 0.353 or more. *)
From Kiid Require Export PairedStatement Schedules PolicyNumbers Offers.

Section Decay.
  Context {graph : Graph}.

  (* What is left after k rounds of something that is lost at a given rate, and of an inflow q. *)
  Definition decay (rate : R) (k : nat) : R := (1 - rate * / m) ^ k.
  Fixpoint stored (rate : R) (q : nat -> R) (k : nat) : R :=
    match k with O => 0 | S j => (1 - rate * / m) * stored rate q j + / m * q j end.
  Definition over_time (q : nat -> R) : R := / m * sum (seq 0 m) q.

  Lemma over_time_le p q : (forall k, p k <= q k) -> over_time p <= over_time q.
  Proof. intros H. apply Rmult_le_compat_l; [left; apply inv_m_bounds|now apply sum_le]. Qed.

  Lemma stored_ge rate p q : rate * / m <= 1 -> p 0%nat <= 0 ->
    (forall k, p (S k) <= (1 - rate * / m) * p k + / m * q k) -> forall k, p k <= stored rate q k.
  Proof.
    intros Hrate Hstart Hstep k. induction k as [|k IH]; [easy|]. specialize (Hstep k). simpl. nra.
  Qed.

  Lemma decay_over_time rate : 0 < rate -> rate * / m <= 1 ->
    lifetime rate <= over_time (decay rate) <= lifetime rate + / m / 2.
  Proof.
    intros Hpos Hsmall. pose proof inv_m_bounds. pose proof m_ge_1.
    assert (Hsum : forall k, rate * (/ m * sum (seq 0 k) (decay rate)) = 1 - decay rate k).
    { induction k as [|k IH]; [unfold decay, sum; simpl; lra|].
      rewrite seq_S, sum_app, sum_cons, sum_nil. unfold decay in *. simpl. lra. }
    specialize (Hsum m). fold (over_time (decay rate)) in Hsum.
    assert (Hlife : rate * lifetime rate = 1 - exp (- rate)) by (unfold lifetime; field; lra).
    assert (Hm : m * (rate * / m) = rate) by (field; lra).
    assert (decay rate m <= exp (- rate)).
    { rewrite <- Hm at 2. rewrite Ropp_mult_distr_r, exp_times. apply pow_incr.
      split; [lra|apply exp_ineq1_le]. }
    assert (Hshare : 0 <= rate * / m <= 1) by nra.
    pose proof (power_ge_exp _ m Hshare) as Hlow. fold (decay rate m) in Hlow.
    replace (m * (_ / 2)) with (rate * (rate * / m) * (1 + rate * / m) / 2) in Hlow by (field; lra).
    rewrite Hm in Hlow. pose proof (exp_pos (- rate)).
    assert (Hpeak : exp (- rate) * rate <= 1 / 2).
    { pose proof (exp_quadratic rate ltac:(lra)). pose proof (exp_cancel rate).
      pose proof (pow2_ge_0 (rate - 1)). assert (2 * rate <= exp rate) by lra. nra. }
    assert (exp (- rate) * rate * (1 + rate * / m) <= 1) by nra.
    assert (exp (- rate) - rate * / m / 2 <= decay rate m) by nra. split; nra.
  Qed.

  Lemma stored_over_time H c d q : 1 < H -> 0 < d -> 0 <= c -> c + c / d <= 1 -> (H + d) * / m
    <= 1 ->
    (forall k, c * (decay (H - 1) k - decay (H + d) k) <= q k) ->
    relief H c d - / m / 2 <= over_time (stored H q).
  Proof.
    intros HH Hd Hc Hsize Hsmall Hq. pose proof inv_m_bounds.
    eapply Rle_trans; [|apply over_time_le, (stored_ge H (fun k =>
      c * decay (H - 1) k + c / d * decay (H + d) k - (c + c / d) * decay H k))].
    - pose proof (decay_over_time (H - 1) ltac:(lra) ltac:(nra)).
      pose proof (decay_over_time H ltac:(lra) ltac:(nra)).
      pose proof (decay_over_time (H + d) ltac:(lra) Hsmall).
      assert (0 <= c / d) by (apply Rmult_le_pos; [|left; apply Rinv_0_lt_compat]; easy).
      unfold over_time, relief in *. rewrite sum_minus, sum_plus, !sum_scale.
      set (e := c / d) in *. nra.
    - nra.
    - unfold decay. simpl. lra.
    - intros k. eapply Rle_trans; [|apply Rplus_le_compat_l, Rmult_le_compat_l, Hq; lra].
      right. unfold decay. simpl. pose proof m_ge_1. field. lra.
  Qed.
End Decay.

(* Any policy that accepts a free edge e with a chance [a e] that does not depend on the time. *)
Section Steady.
  Context {graph : Graph}.
  Variable a : nat -> R.
  Hypothesis a_range : forall e, 0 <= a e <= 1.
  Notation rivals := (rivals G a).
  Notation chance_that := (chance_that G a (/ m)).

  Definition free_at (f k : nat) : R := chance_that k (fun N => free G N f).
  Definition clear_of (f g k : nat) : R := chance_that k (fun N => free G N f && negb (free G N g)).
  Definition relieved (f g : nat) : R := over_time (stored (rivals f) (clear_of f g)).

  Lemma offers_fit : chances G (offer_chance a (/ m)).
  Proof.
    pose proof inv_m_bounds. split; [intros e; apply Rmult_le_pos; [lra|apply a_range]|].
    unfold offer_chance. rewrite sum_scale, <- (mean_const 1). apply mean_le. intros. apply a_range.
  Qed.

  Lemma steady_value w : (forall e, 0 <= w e) ->
    over_offers G a (fun f => w f * over_time (free_at f)) <= earns (unit_rates G w) (fun _ => a).
  Proof.
    intros Hw. rewrite (earns_by_offers _ a a); simpl; [| |intros; lra].
    2: { split; [apply G_valid|split; [apply m_ge_1|]]. simpl. unfold edges.
         rewrite sum_const, seq_length. repeat split; auto; lra. }
    unfold over_time. set (u := / m) at 1 2. generalize m as k. subst u. induction k as [|k IH].
    { apply Req_le, sum_zero. intros. simpl seq. rewrite sum_nil. lra. }
    eapply Rle_trans, (drift _ _ _ offers_fit k _ (fun e N => w e * ind (free G N e))).
    - eapply Rle_trans, Rplus_le_compat_r, IH. rewrite <- over_offers_scale, <- over_offers_plus.
      apply Req_le, sum_ext. intros f _. rewrite seq_S, sum_app, sum_cons, sum_nil.
      unfold free_at, Offers.chance_that, after_rounds. rewrite mean_after_scale. simpl. lra.
    - intros N e. rewrite sum_cons. destruct (free G N e); simpl; lra.
  Qed.

  (* f stays free if nothing that meets it comes, or if what comes is no longer free. *)
  Lemma free_for_long f : rivals f * / m <= 1 ->
    over_time (decay (rivals f)) + over_offers G a (fun g => ind (meet G g f) * relieved f g)
    <= over_time (free_at f).
  Proof.
    intros Hsmall. eapply Rle_trans, (over_time_le (fun k => decay (rivals f) k
      + over_offers G a (fun g => ind (meet G g f) * stored (rivals f) (clear_of f g) k))).
    { unfold relieved, over_time, over_offers. rewrite sum_plus, sum_swap, Rmult_plus_distr_l.
      apply Req_le. f_equal. rewrite <- sum_scale. apply sum_ext. intros. rewrite !sum_scale. lra. }
    induction k as [|k IH].
    { unfold over_offers. rewrite sum_zero by (intros; simpl; lra). apply Req_le, Rplus_0_r. }
    eapply Rle_trans, (event_drift _ _ _ offers_fit k _ (fun e => ind (meet G e f))
      (fun e => ind (meet G e f)) (fun e N => free G N f && negb (free G N e))).
    - fold (rivals f). eapply Rle_trans, Rplus_le_compat_r, Rmult_le_compat_l, IH; [|lra].
      rewrite Rmult_plus_distr_l, Rplus_assoc, <- !over_offers_scale, <- over_offers_plus.
      apply Rplus_le_compat_l, Req_le, sum_ext. intros. cbn [stored]. unfold clear_of. lra.
    - intros N e. simpl free. destruct (free G N e), (meet G e f), (free G N f); simpl; lra.
  Qed.

  Variables f g h : nat.
  Hypothesis listed : In g (edges G) /\ In h (edges G).
  Hypothesis path : meet G g f = true /\ meet G h g = true /\ meet G h f = false.

  Let only e X : In e (edges G) -> over_offers G a (fun r => ind (e =? r) * X) = a e * X.
  Proof.
    intros He. rewrite <- (sum_single (edges G) e (fun r => a r * X)) by auto using edges_NoDup.
    apply sum_ext. intros. lra.
  Qed.

  Let all_but_g X : over_offers G a (fun e => X e + ind (g =? e) * - 1) = over_offers G a X - a g.
  Proof. rewrite over_offers_plus, only by apply listed. lra. Qed.

  Lemma outer_edges_free rate k : rate * / m <= 1 -> rivals f + rivals h - a g <= rate ->
    decay rate k <= chance_that k (fun N => free G N f && free G N h).
  Proof.
    intros Hsmall Hrate. pose proof inv_m_bounds. induction k as [|k IH]; [apply Rle_refl|].
    eapply Rle_trans, (event_drift _ _ _ offers_fit k _
      (fun e => ind (meet G e f) + ind (meet G e h) + ind (g =? e) * - 1)
      (fun _ => 0) (fun _ _ => true)).
    - rewrite all_but_g, over_offers_plus, over_offers_scale, Rmult_0_l, Rmult_0_r, Rplus_0_r.
      fold (rivals f) (rivals h). apply Rmult_le_compat; [lra|apply pow_le; lra|nra|easy].
    - intros N e. destruct path as (Hgf & Hhg & _). rewrite meet_sym in Hhg. simpl free.
      destruct (Nat.eqb_spec g e) as [<-|]; [rewrite Hgf, Hhg; destruct (free G N g)
        |destruct (free G N e), (meet G e f), (meet G e h)];
        destruct (free G N f), (free G N h); simpl; lra.
  Qed.

  (* Once h has blocked g, one rival of f is gone. *)
  Lemma rival_is_gone c d k : a g = 1 -> 0 <= d -> c * (1 + d) = a h -> 0 <= c ->
    (rivals f + d) * / m <= 1 -> rivals h <= 1 + d ->
    c * (decay (rivals f - 1) k - decay (rivals f + d) k) <= clear_of f g k.
  Proof.
    intros Hg Hd Hc Hpos Hsmall Hrate. pose proof inv_m_bounds. induction k as [|k IH].
    { eapply Rle_trans, chance_that_nonneg, offers_fit. unfold decay. simpl. lra. }
    eapply Rle_trans, (event_drift _ _ _ offers_fit k _
      (fun e => ind (meet G e f) + ind (g =? e) * - 1)
      (fun e => ind (h =? e)) (fun _ N => free G N f && free G N h)).
    - rewrite all_but_g, only, Hg, <- Hc by apply listed. fold (rivals f) (clear_of f g k).
      pose proof (outer_edges_free (rivals f + d) k Hsmall ltac:(lra)) as Hfree.
      apply (Rmult_le_compat_l (/ m * (c * (1 + d)))) in Hfree; [|apply Rmult_le_pos; nra].
      apply (Rmult_le_compat_l (1 - (rivals f - 1) * / m)) in IH; [|nra].
      unfold decay in *. simpl pow. lra.
    - intros N e. destruct path as (Hgf & Hhg & Hhf). simpl free.
      destruct (Nat.eqb_spec h e) as [Hh|], (Nat.eqb_spec g e) as [<-|]; try congruence.
      + pose proof (middle_is_free G N f g h Hgf Hhg Hhf) as Hmiddle. rewrite <- Hh, Hhg, Hhf.
        destruct (free G N f), (free G N h); rewrite ?Hmiddle by easy;
          destruct (free G N g); simpl; lra.
      + rewrite Hgf. destruct (free G N f), (free G N g); simpl; lra.
      + destruct (meet G e f), (meet G e g), (free G N f), (free G N g), (free G N e); simpl; lra.
  Qed.
End Steady.

(* What an edge adds to the score of two matchings, for each unit of its weight. *)
Definition edge_score (one other : bool) : R :=
  0.353 * (ind one + ind other) - 0.074 * (ind one * ind other).

Lemma pair_score_by_edges G w N1 N2 : matching G N1 -> matching G N2 ->
  pair_score w N1 N2 = sum (edges G) (fun e => w e * edge_score (member e N1) (member e N2)).
Proof.
  intros [Hin1 H1%matching_NoDup] [Hin2 H2%matching_NoDup]. unfold pair_score, edge_score.
  rewrite sum_filter, <- !(sum_members N1 (edges G)), <- (sum_members N2 (edges G))
    by auto using edges_NoDup.
  rewrite <- sum_plus, <- !sum_scale, <- sum_minus. apply sum_ext. intros. lra.
Qed.

Section Chains.
  Context {graph : Graph}.
  Variables M1 M2 : list nat.
  Hypothesis matchings : matching G M1 /\ matching G M2.
  Notation a := (paired_offer G M1 M2).
  Notation rivals := (rivals G a).
  Notation chosen := (chosen M1 M2).
  Notation neighbours := (neighbours G M1 M2).

  Lemma offer_range e : 0 <= a e <= 1.
  Proof. unfold paired_offer. destruct (chosen e); [destruct (_ =? _)|]; lra. Qed.

  Lemma neighbours_spec f g :
    In g (neighbours f) <-> In g (edges G) /\ chosen g = true /\ meet G g f = true /\ f <> g.
  Proof.
    unfold PairedStatement.neighbours.
    rewrite filter_In, !andb_true_iff, negb_true_iff, Nat.eqb_neq. tauto.
  Qed.

  Lemma colours_differ f g : meet G g f = true -> f <> g ->
    member f M1 && member g M1 = false /\ member f M2 && member g M2 = false.
  Proof.
    intros Hmeet Hne. destruct matchings as [[_ [_ H1]%matching_spec] [_ [_ H2]%matching_spec]].
    split; apply not_true_is_false; intros [Hf%member_In Hg%member_In]%andb_prop; apply Hne;
      symmetry; auto.
  Qed.

  Lemma two_neighbours f : chosen f = true -> (length (neighbours f) <= 2)%nat.
  Proof.
    intros Hf. apply INR_le. rewrite <- (Rmult_1_r (length _)), <- sum_const.
    set (other := if member f M1 then M2 else M1).
    assert (matching G other) as [Hin Hother]
      by (unfold other; destruct (member f M1); apply matchings).
    apply Rle_trans with (sum other (fun g => ind (meeting f g))); [|now apply meetings_le_2].
    unfold PairedStatement.neighbours. rewrite sum_filter, <- (sum_over_matching other) by easy.
    apply sum_le. intros g _. pose proof (colours_differ f g) as H.
    unfold meeting, other, PairedStatement.chosen in *.
    destruct (meet G g f), (Nat.eqb_spec f g), (member f M1), (member f M2), (member g M1),
      (member g M2); simpl; try lra; try easy; now destruct H.
  Qed.

  Lemma over_neighbours f X : In f (edges G) ->
    over_offers G a (fun g => ind (meet G g f) * X g)
    = a f * X f + sum (neighbours f) (fun g => a g * X g).
  Proof.
    intros Hf. rewrite <- (sum_single (edges G) f (fun g => a g * X g)) by auto using edges_NoDup.
    unfold PairedStatement.neighbours. rewrite sum_filter, <- sum_plus. apply sum_ext. intros g _.
    destruct (Nat.eqb_spec f g) as [<-|]; [rewrite meet_refl, andb_false_r; simpl; lra|].
    unfold paired_offer. destruct (chosen g), (meet G g f); simpl; lra.
  Qed.

  Lemma rivals_value f : In f (edges G) -> rivals f = a f + sum (neighbours f) a.
  Proof.
    intros Hf. rewrite <- (Rmult_1_r (a f)), <- (sum_ext _ _ a (fun g _ => Rmult_1_r _)).
    rewrite <- (over_neighbours f (fun _ => 1) Hf). apply sum_ext. intros. lra.
  Qed.

  Lemma chosen_offer f : chosen f = true -> a f = if length (neighbours f) =? 1 then 0.8 else 1.
  Proof. unfold paired_offer. now intros ->. Qed.

  (* A neighbour g of f ends the chain, or has one more neighbour, which does not meet f. *)
  Lemma next_in_chain f g : In f (edges G) -> chosen f = true -> In g (neighbours f) ->
    a g = 0.8 /\ rivals g = 0.8 + a f \/
    a g = 1 /\ exists h, In h (neighbours g) /\ meet G h f = false /\ rivals g = 1 + a f + a h.
  Proof.
    intros Hf Hchosen (Hg & Hcg & Hmeet & Hne)%neighbours_spec.
    assert (Hback : In f (neighbours g)) by (apply neighbours_spec; rewrite meet_sym; auto).
    assert (Hapart : forall h, In h (neighbours g) -> f <> h -> meet G h f = false).
    { intros h (_ & Hch & Hhg & Hgh)%neighbours_spec Hfh. apply not_true_is_false. intros Hhf.
      destruct (colours_differ f g), (colours_differ g h), (colours_differ f h); try easy.
      unfold PairedStatement.chosen in *.
      now destruct (member f M1), (member f M2), (member g M1), (member g M2), (member h M1),
        (member h M2). }
    assert (Hdistinct : NoDup (neighbours g)) by apply NoDup_filter, edges_NoDup.
    pose proof (two_neighbours g Hcg) as Htwo. rewrite (rivals_value g Hg), (chosen_offer g Hcg).
    destruct (neighbours g) as [|p [|q [|]]]; simpl in Htwo; try easy; try lia;
      rewrite ?sum_cons, sum_nil; simpl.
    - left. destruct Hback as [->|[]]. lra.
    - right. split; [easy|]. apply NoDup_cons_iff in Hdistinct as [Hpq _].
      destruct Hback as [->|[->|[]]]; [exists q|exists p]; repeat split; auto; try lra;
        apply Hapart; simpl in *; auto; intros ->; auto.
  Qed.

  Lemma pair_earns_something w : (forall e, 0 <= w e) -> 0 <= weighted_paired G w M1 M2.
  Proof.
    intros Hw. eapply Rle_trans, (steady_value a offer_range w Hw). apply sum_nonneg. intros f _.
    repeat apply Rmult_le_pos; [apply offer_range|easy|left; apply inv_m_bounds|].
    apply sum_nonneg. intros. apply chance_that_nonneg, offers_fit, offer_range.
  Qed.

  Hypothesis m_large : / m <= 1 / 5.

  Lemma relieved_nonneg f g : rivals f <= 3 -> 0 <= relieved a f g.
  Proof.
    intros Hf. pose proof inv_m_bounds. apply Rmult_le_pos; [lra|]. apply sum_nonneg. intros k _.
    apply (stored_ge _ (fun _ => 0)); try nra. intros j.
    assert (0 <= clear_of a f g j) by apply chance_that_nonneg, offers_fit, offer_range. nra.
  Qed.

  Lemma neighbour_relieves f g : In f (edges G) -> chosen f = true -> In g (neighbours f) ->
    a g = 0.8 \/ a g = 1 /\ (2.8 <= rivals f <= 3 -> 0.0182 - / m / 2 <= relieved a f g).
  Proof.
    intros Hf Hcf Hg. pose proof inv_m_bounds.
    destruct (next_in_chain f g Hf Hcf Hg) as [[? _]|(Hag & h & Hh & Hhf & _)]; [auto|].
    right. split; [easy|]. intros Hrivals. apply neighbours_spec in Hg as (Hg & Hcg & Hgf & _).
    assert (Hbound : forall c d,
      0 <= c /\ 0 < d <= 2 /\ c + c / d <= 1 /\ c * (1 + d) = a h /\ rivals h <= 1 + d ->
      relief (rivals f) c d - / m / 2 <= relieved a f g).
    { intros c d (? & ? & ? & ? & ?). apply neighbours_spec in Hh.
      assert ((rivals f + d) * / m <= 1) by (clear - H H1 Hrivals m_large; nra).
      apply stored_over_time; try lra. intros k.
      apply (rival_is_gone a offer_range f g h); easy || lra. }
    pose proof (relief_numbers _ Hrivals).
    destruct (next_in_chain g h Hg Hcg Hh) as [?|(? & i & _ & _ & ?)].
    - specialize (Hbound (4 / 9) 0.8). lra.
    - pose proof (offer_range i). specialize (Hbound (1 / 3) 2). lra.
  Qed.

  Lemma matched_chance f : In f (edges G) ->
    (1 - 3 * / m) * edge_score (member f M1) (member f M2) <= a f * over_time (free_at a f).
  Proof.
    intros Hf. pose proof inv_m_bounds. destruct (chosen f) eqn:Hcf.
    2: { unfold paired_offer, edge_score. rewrite Hcf. apply orb_false_elim in Hcf as [-> ->].
         simpl. lra. }
    pose proof (two_neighbours f Hcf) as Htwo. pose proof (rivals_value f Hf) as Hrate.
    assert (Hfew : 0 < rivals f <= 3).
    { pose proof (sum_le (neighbours f) a _ (fun g _ => proj2 (offer_range g))) as Hmost.
      pose proof (sum_nonneg (neighbours f) a (fun g _ => proj1 (offer_range g))).
      apply le_INR in Htwo. rewrite sum_const, (chosen_offer f Hcf) in *. simpl in Htwo.
      destruct (_ =? _); lra. }
    eapply Rle_trans, Rmult_le_compat_l, (free_for_long a offer_range); [|apply offer_range|nra].
    rewrite over_neighbours by easy.
    assert (lifetime (rivals f) <= over_time (decay (rivals f))) by (apply decay_over_time; nra).
    assert (Hsingle : forall g, In g (neighbours f) ->
      edge_score (member f M1) (member f M2) = 0.353).
    { intros g (_ & Hcg & Hmeet & Hne)%neighbours_spec. destruct (colours_differ f g Hmeet Hne).
      unfold PairedStatement.chosen, edge_score in *.
      destruct (member f M1), (member f M2), (member g M1), (member g M2); easy || (simpl; lra). }
    pose proof (fun g => neighbour_relieves f g Hf Hcf) as Hside.
    pose proof (fun g => relieved_nonneg f g (proj2 Hfew)) as Hpos. pose proof (Hpos f).
    destruct (lifetime_numbers (rivals f)) as (Hnone & Hone & Hends & Hmore).
    rewrite (chosen_offer f Hcf) in *.
    destruct (neighbours f) as [|p [|q [|]]]; simpl in Htwo; try lia;
      rewrite ?sum_cons, sum_nil in *; cbn [length Nat.eqb] in *.
    - clear Hone Hends Hmore. unfold edge_score. destruct (member f M1), (member f M2); simpl; lra.
    - rewrite (Hsingle p) by now left. specialize (Hpos p). clear Hnone Hends Hmore.
      destruct (Hside p (or_introl eq_refl)) as [Hp|[Hp _]]; rewrite Hp in *; lra.
    - rewrite (Hsingle p) by now left. pose proof (Hpos p). specialize (Hpos q). clear Hnone Hone.
      destruct (Hside p ltac:(simpl; auto)) as [Hp|[Hp ?]];
        destruct (Hside q ltac:(simpl; auto)) as [Hq|[Hq ?]]; rewrite Hp, Hq in *; lra.
  Qed.

  Lemma pair_earns w : (forall e, 0 <= w e) ->
    (1 - 3 * / m) * pair_score w M1 M2 <= weighted_paired G w M1 M2.
  Proof.
    intros Hw. eapply Rle_trans, (steady_value a offer_range w Hw).
    rewrite (pair_score_by_edges G), <- sum_scale by apply matchings. apply sum_le.
    intros f Hf%matched_chance. apply (Rmult_le_compat_l _ _ _ (Hw f)) in Hf. lra.
  Qed.
End Chains.
