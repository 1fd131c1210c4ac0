(* Weighted-paired, step 1. On two matchings, each edge is matched with chance 0.353 or more. *)
From Kiid Require Export PairedStatement Schedules PolicyNumbers.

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

  (* The mean of X after k rounds. *)
  Fixpoint played (k : nat) (X : list nat -> R) : R :=
    match k with O => X [] | S j => played j (step a X) end.

  Lemma played_le k X Y : (forall N, X N <= Y N) -> played k X <= played k Y.
  Proof.
    revert X Y. induction k as [|k IH]; intros X Y H; simpl; auto. apply IH. intros.
    now apply step_le.
  Qed.

  Lemma played_ext k X Y : (forall N, X N = Y N) -> played k X = played k Y.
  Proof. intros H. apply Rle_antisym; apply played_le; intros; rewrite H; lra. Qed.

  Lemma played_linear k b X c Y :
    played k (fun N => b * X N + c * Y N) = b * played k X + c * played k Y.
  Proof.
    revert X Y. induction k as [|k IH]; intros X Y; simpl; [easy|].
    now rewrite (played_ext _ _ _ (step_linear a b X c Y)).
  Qed.

  Lemma played_nonneg k X : (forall N, 0 <= X N) -> 0 <= played k X.
  Proof.
    intros H. eapply Rle_trans; [|apply (played_le k (fun N => 0 * X N + 0 * X N))].
    - rewrite played_linear. lra.
    - intros N. specialize (H N). lra.
  Qed.

  Lemma played_sum k (l : list nat) c X :
    played k (fun N => sum l (fun f => c f * X f N)) = sum l (fun f => c f * played k (X f)).
  Proof.
    induction l as [|f l IH].
    - rewrite (played_ext _ _ (fun _ => 0 * 0 + 0 * 0)), played_linear; intros; rewrite !sum_nil;
        lra.
    - rewrite sum_cons, <- IH, <- (Rmult_1_l (played k (fun _ => sum l _))), <- played_linear.
      apply played_ext. intros. rewrite sum_cons. lra.
  Qed.

  Definition is_free (f : nat) (N : list nat) : R := ind (free G N f).
  Definition clear_of (f g : nat) (N : list nat) : R := is_free f N * (1 - is_free g N).
  Definition all_free (f g h : nat) (N : list nat) : R := is_free f N * is_free g N * is_free h N.
  Definition hazard (f : nat) : R := sum (edges G) (fun e => a e * ind (meet G e f)).

  Lemma step_drift X N :
    step a X N = X N + / m * sum (edges G) (fun e => is_free e N * a e * (X (e :: N) - X N)).
  Proof. unfold step. now rewrite mean_plus, mean_const. Qed.

  Lemma steady_value w : expected G [] 0 w (fun _ => a) m []
    = sum (edges G) (fun f => w f * a f * over_time (fun k => played k (is_free f))).
  Proof.
    transitivity (played m (fun N => sum N w)).
    - enough (H : forall j k, (j <= m)%nat -> played k (expected G [] 0 w (fun _ => a) j)
        = played (j + k) (fun N => sum N w)) by (rewrite <- (Nat.add_0_r m) at 2;
          now apply (H m 0%nat)).
      induction j as [|j IH]; intros k Hj; [easy|]. rewrite Nat.add_succ_comm, <- IH by lia.
      cbn [played]. apply played_ext. intros N. unfold step, mean. cbn [expected]. unfold Rdiv.
      rewrite Rmult_comm. f_equal. apply sum_ext. intros e _.
      replace (m - j)%nat with (S (m - S j)) by lia.
      change (second_phase G 0 (S _)) with true. destruct (free G N e); simpl; lra.
    - unfold over_time. generalize m at 1 3 as k. induction k as [|k IH].
      + symmetry. apply sum_zero. intros. simpl seq. rewrite sum_nil. lra.
      + cbn [played]. rewrite (played_ext _ _ (fun N =>
          1 * sum N w + / m * sum (edges G) (fun f => w f * a f * is_free f N))).
        * rewrite played_linear, played_sum, IH, <- !sum_scale, <- sum_plus. apply sum_ext. intros.
          rewrite seq_S, sum_app, sum_cons, sum_nil. simpl. lra.
        * intros N. rewrite step_drift, Rmult_1_l. do 2 f_equal. apply sum_ext. intros.
          rewrite sum_cons. lra.
  Qed.

  (* f stays free if nothing that meets it comes, or if what comes is no longer free. *)
  Lemma free_chance f k : played k (is_free f) = decay (hazard f) k
    + sum (edges G) (fun g => a g * ind (meet G g f) * stored (hazard f) (fun j =>
        played j (clear_of f g)) k).
  Proof.
    induction k as [|k IH]; [rewrite sum_zero; intros; unfold decay, is_free; simpl; lra|].
    cbn [played]. rewrite (played_ext _ _ (fun N => (1 - hazard f * / m) * is_free f N
      + / m * sum (edges G) (fun g => a g * ind (meet G g f) * clear_of f g N))).
    - rewrite played_linear, played_sum, IH, Rmult_plus_distr_l, Rplus_assoc. f_equal.
      rewrite <- !sum_scale, <- sum_plus. apply sum_ext. intros. simpl. lra.
    - intros N. rewrite step_drift, (sum_ext _ _ (fun g =>
        a g * ind (meet G g f) * clear_of f g N - is_free f N * (a g * ind (meet G g f)))).
      + rewrite sum_minus, sum_scale. unfold hazard. lra.
      + intros g _. unfold clear_of, is_free. simpl.
        destruct (meet G g f), (free G N f); simpl; lra.
  Qed.

  Lemma clear_of_nonneg f g k : 0 <= played k (clear_of f g).
  Proof.
    apply played_nonneg. intros N. unfold clear_of, is_free.
    destruct (free G N f), (free G N g); simpl; lra.
  Qed.

  Section Path.
    Variables f g h : nat.
    Hypothesis listed : In f (edges G) /\ In g (edges G) /\ In h (edges G).
    Hypothesis path : meet G g f = true /\ meet G h g = true /\ meet G h f = false.

    Let single e : In e (edges G) -> a e = sum (edges G) (fun r => ind (e =? r) * a r).
    Proof. intros. now rewrite sum_single by auto using edges_NoDup. Qed.

    Lemma all_free_chance rate k : rate * / m <= 1 ->
      hazard f + hazard g + hazard h - a f - 2 * a g - a h <= rate ->
      decay rate k <= played k (all_free f g h).
    Proof.
      intros Hsmall Hrate. induction k as [|k IH]; [unfold decay, all_free, is_free; simpl; lra|].
      eapply Rle_trans; [|apply (played_le k (fun N => (1 - rate * / m) * all_free f g h N
        + 0 * 0))].
      { rewrite played_linear. unfold decay in *. simpl. nra. }
      intros N. rewrite step_drift. set (X := all_free f g h N).
      assert (0 <= X) by (repeat apply Rmult_le_pos; apply ind_bounds). pose proof inv_m_bounds.
      enough (- X * rate <= sum (edges G) (fun e =>
        is_free e N * a e * (all_free f g h (e :: N) - X))) by nra.
      eapply Rle_trans; [apply Rmult_le_compat_neg_l, Hrate; lra|].
      rewrite (single f), (single g), (single h) by apply listed. unfold hazard.
      rewrite <- (sum_scale _ 2), <- !sum_plus, <- !sum_minus, <- sum_scale. apply sum_le.
      intros e _.
      destruct path as (Hgf & Hhg & Hhf). pose proof (a_range e).
      assert (Hcount : ind (meet G e f || meet G e g || meet G e h) <= ind (meet G e f)
        + ind (meet G e g) + ind (meet G e h) - ind (f =? e) - 2 * ind (g =? e) - ind (h =? e)).
      { pose proof (meet_refl G e). pose proof (meet_sym G f g). pose proof (meet_sym G g h).
        pose proof (meet_sym G f h).
        destruct (Nat.eqb_spec f e), (Nat.eqb_spec g e), (Nat.eqb_spec h e),
          (meet G e f) eqn:?, (meet G e g) eqn:?, (meet G e h) eqn:?; congruence || (simpl; lra). }
      apply Rle_trans with (- X * (a e * ind (meet G e f || meet G e g || meet G e h))).
      { apply Rmult_le_compat_neg_l; nra. }
      replace (all_free f g h (e :: N))
        with (X * (1 - ind (meet G e f || meet G e g || meet G e h))).
      - unfold is_free. destruct (_ || _), (free G N e); simpl; nra.
      - unfold X, all_free, is_free. simpl.
        destruct (meet G e f), (meet G e g), (meet G e h); simpl; lra.
    Qed.

    (* Once h has blocked g, one rival of f is gone. *)
    Lemma clear_of_step k :
      (1 - (hazard f - a g) * / m) * played k (clear_of f g) + / m * a h * played k (all_free f g h)
      <= played (S k) (clear_of f g).
    Proof.
      rewrite <- played_linear. cbn [played]. apply played_le. intros N. rewrite step_drift.
      pose proof inv_m_bounds.
      enough (all_free f g h N * a h - clear_of f g N * (hazard f - a g) <= sum (edges G) (fun e =>
        is_free e N * a e * (clear_of f g (e :: N) - clear_of f g N))) by nra.
      rewrite (single g), (single h) by apply listed. unfold hazard.
      rewrite <- sum_minus, <- !sum_scale, <- sum_minus. apply sum_le. intros e _.
      destruct path as (Hgf & Hhg & Hhf). pose proof (a_range e).
      unfold all_free, clear_of, is_free. simpl.
      destruct (Nat.eqb_spec h e) as [Hh|], (Nat.eqb_spec g e) as [<-|]; try congruence.
      - rewrite <- Hh in *. rewrite Hhg, Hhf.
        destruct (free G N f), (free G N g), (free G N h); simpl; lra.
      - rewrite Hgf. destruct (free G N f), (free G N g); simpl; lra.
      - destruct (meet G e f), (meet G e g), (free G N f), (free G N g), (free G N e); simpl; lra.
    Qed.

    Lemma clear_of_chance c d k : a g = 1 -> 0 <= d -> c * (1 + d) = a h -> (hazard f + d) * / m
      <= 1 ->
      hazard g + hazard h - a f - 2 - a h <= d ->
      c * (decay (hazard f - 1) k - decay (hazard f + d) k) <= played k (clear_of f g).
    Proof.
      intros Hg Hd Hc Hsmall Hrate. pose proof inv_m_bounds.
      induction k as [|k IH]; [unfold decay, clear_of, is_free; simpl; lra|].
      eapply Rle_trans; [|apply clear_of_step]. rewrite Hg.
      pose proof (all_free_chance (hazard f + d) k Hsmall ltac:(lra)) as Hall.
      apply (Rmult_le_compat_l (/ m * a h)) in Hall; [|pose proof (a_range h); nra].
      apply (Rmult_le_compat_l (1 - (hazard f - 1) * / m)) in IH; [|nra].
      rewrite <- Hc in Hall at 1. unfold decay in *. simpl pow. lra.
    Qed.
  End Path.
End Steady.

Section Chains.
  Context {graph : Graph}.
  Variables M1 M2 : list nat.
  Hypothesis matchings : matching G M1 /\ matching G M2.
  Notation a := (paired_offer G M1 M2).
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
    assert (matching G other) as [Hin Hother] by (unfold other; destruct (member f M1);
      apply matchings).
    apply Rle_trans with (sum other (fun g => ind (meeting f g))); [|now apply meetings_le_2].
    unfold PairedStatement.neighbours. rewrite sum_filter, <- (sum_over_matching other) by easy.
    apply sum_le. intros g _. pose proof (colours_differ f g) as H.
    unfold meeting, other, PairedStatement.chosen in *.
    destruct (meet G g f), (Nat.eqb_spec f g), (member f M1), (member f M2), (member g M1),
      (member g M2);
      simpl; try lra; try easy; now destruct H.
  Qed.

  Lemma rivals_are_neighbours f X : In f (edges G) ->
    sum (edges G) (fun g => a g * ind (meet G g f) * X g)
      = a f * X f + sum (neighbours f) (fun g => a g * X g).
  Proof.
    intros Hf. rewrite <- (sum_single (edges G) f (fun g => a g * X g)) by auto using edges_NoDup.
    unfold PairedStatement.neighbours. rewrite sum_filter, <- sum_plus. apply sum_ext. intros g _.
    destruct (Nat.eqb_spec f g) as [<-|]; [rewrite meet_refl, andb_false_r; simpl; lra|].
    unfold paired_offer. destruct (chosen g), (meet G g f); simpl; lra.
  Qed.

  Lemma hazard_value f : In f (edges G) -> hazard a f = a f + sum (neighbours f) a.
  Proof.
    intros Hf. pose proof (rivals_are_neighbours f (fun _ => 1) Hf) as H.
    rewrite (sum_ext _ _ _ (fun g _ => Rmult_1_r _)), (sum_ext (neighbours f) _ _ (fun g _ =>
      Rmult_1_r _)) in H.
    unfold hazard. lra.
  Qed.

  (* A neighbour g of f ends the chain, or has one more neighbour, which does not meet f. *)
  Lemma next_in_chain f g : In f (edges G) -> chosen f = true -> In g (neighbours f) ->
    a g = 0.8 /\ hazard a g = 0.8 + a f \/
    a g = 1 /\ exists h, In h (neighbours g) /\ meet G h f = false /\ hazard a g = 1 + a f + a h.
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
    pose proof (two_neighbours g Hcg) as Htwo. rewrite (hazard_value g Hg).
    assert (a g = if length (neighbours g) =? 1 then 0.8 else 1) as -> by (unfold paired_offer;
      now rewrite Hcg).
    destruct (neighbours g) as [|p [|q [|]]]; simpl in Htwo; try easy; try lia;
      rewrite ?sum_cons, sum_nil; simpl.
    - left. destruct Hback as [->|[]]. lra.
    - right. split; [easy|]. apply NoDup_cons_iff in Hdistinct as [Hpq _].
      destruct Hback as [->|[->|[]]]; [exists q|exists p]; repeat split; auto; try lra;
        apply Hapart; simpl in *; auto; intros ->; auto.
  Qed.

  Lemma pair_earns_something w : (forall e, 0 <= w e) -> 0 <= weighted_paired G w M1 M2.
  Proof.
    intros Hw. unfold weighted_paired. rewrite (steady_value a offer_range). apply sum_nonneg.
    intros f _.
    repeat apply Rmult_le_pos; [easy|apply offer_range|left; apply inv_m_bounds|].
    apply sum_nonneg. intros. apply (played_nonneg a offer_range). intros. apply ind_bounds.
  Qed.

  Hypothesis m_large : / m <= 1 / 5.
  Let extra f g := over_time (stored (hazard a f) (fun j => played a j (clear_of f g))).

  Lemma extra_nonneg f g : hazard a f <= 3 -> 0 <= extra f g.
  Proof.
    intros Hf. pose proof inv_m_bounds. apply Rmult_le_pos; [lra|]. apply sum_nonneg. intros k _.
    apply (stored_ge _ (fun _ => 0)); try nra. intros j.
    pose proof (clear_of_nonneg a offer_range f g j). nra.
  Qed.

  Lemma neighbour_relieves f g : In f (edges G) -> chosen f = true -> In g (neighbours f) ->
    a g = 0.8 \/ a g = 1 /\ (2.8 <= hazard a f <= 3 -> 0.0182 - / m / 2 <= extra f g).
  Proof.
    intros Hf Hcf Hg. pose proof inv_m_bounds.
    destruct (next_in_chain f g Hf Hcf Hg) as [[? _]|(Hag & h & Hh & Hhf & Hrate)]; [auto|].
    right. split; [easy|]. intros Hhazard. apply neighbours_spec in Hg as (Hg & Hcg & Hgf & _).
    assert (Hbound : forall c d, 0 <= c /\ 0 < d <= 2 /\ c + c / d <= 1 /\ c * (1 + d) = a h /\
      hazard a h <= 1 + d ->
      relief (hazard a f) c d - / m / 2 <= extra f g).
    { intros c d Hcd. apply neighbours_spec in Hh. apply stored_over_time; try nra. intros k.
      apply (clear_of_chance a offer_range f g h); try easy; nra. }
    pose proof (relief_numbers _ Hhazard).
    destruct (next_in_chain g h Hg Hcg Hh) as [?|(? & i & _ & _ & ?)].
    - specialize (Hbound (4 / 9) 0.8). lra.
    - pose proof (offer_range i). specialize (Hbound (1 / 3) 2). lra.
  Qed.

  Lemma matched_chance f : In f (edges G) ->
    (1 - 3 * / m) * (0.353 * (ind (member f M1) + ind (member f M2))
      - 0.074 * ind (member f M1) * ind (member f M2))
    <= a f * over_time (fun k => played a k (is_free f)).
  Proof.
    intros Hf. pose proof inv_m_bounds. destruct (chosen f) eqn:Hcf.
    2: { unfold paired_offer. rewrite Hcf. apply orb_false_elim in Hcf as [-> ->]. simpl. lra. }
    replace (over_time _) with (over_time (decay (hazard a f)) + sum (edges G) (fun g =>
      a g * ind (meet G g f) * extra f g)).
    2: { unfold extra, over_time. rewrite (sum_ext _ _ _ (fun k _ =>
           free_chance a offer_range f k)), sum_plus, sum_swap,
           Rmult_plus_distr_l, <- (sum_scale (edges G)). f_equal. apply sum_ext. intros.
           rewrite sum_scale. lra. }
    rewrite rivals_are_neighbours by easy.
    assert (Hlife : 0 < hazard a f <= 3 -> lifetime (hazard a f) <= over_time (decay (hazard a f)))
      by (intros; apply decay_over_time; nra).
    assert (Hsingle : forall g, In g (neighbours f) ->
      0.353 * (ind (member f M1) + ind (member f M2))
        - 0.074 * ind (member f M1) * ind (member f M2) = 0.353).
    { intros g (_ & Hcg & Hmeet & Hne)%neighbours_spec. destruct (colours_differ f g Hmeet Hne).
      unfold PairedStatement.chosen in *.
      destruct (member f M1), (member f M2), (member g M1), (member g M2); easy || (simpl; lra). }
    pose proof (two_neighbours f Hcf) as Htwo. pose proof (hazard_value f Hf) as Hrate.
    pose proof (fun g => neighbour_relieves f g Hf Hcf) as Hside.
    pose proof (extra_nonneg f) as Hpos.
    pose proof (lifetime_numbers (hazard a f)) as Hnumbers.
    assert (Haf : a f = if length (neighbours f) =? 1 then 0.8 else 1) by (unfold paired_offer;
      now rewrite Hcf).
    rewrite Haf in *. pose proof (Hpos f).
    destruct (neighbours f) as [|p [|q [|]]]; simpl in Htwo; try lia;
      rewrite ?sum_cons, sum_nil in *; cbn [length Nat.eqb] in *.
    - destruct (member f M1), (member f M2); simpl; lra.
    - rewrite (Hsingle p) by now left. specialize (Hpos p).
      destruct (Hside p (or_introl eq_refl)) as [Hp|[Hp _]]; rewrite Hp in *; lra.
    - rewrite (Hsingle p) by now left. pose proof (Hpos p). specialize (Hpos q).
      destruct (Hside p (or_introl eq_refl)) as [Hp|[Hp ?]], (Hside q ltac:(simpl; auto))
        as [Hq|[Hq ?]];
        rewrite Hp, Hq in *; lra.
  Qed.

  Lemma pair_earns w : (forall e, 0 <= w e) ->
    (1 - 3 * / m) * pair_score w M1 M2 <= weighted_paired G w M1 M2.
  Proof.
    intros Hw. unfold weighted_paired, pair_score. rewrite (steady_value a offer_range), sum_filter.
    destruct matchings as [[] []]. rewrite <- !(sum_over_matching M1), <- (sum_over_matching M2)
      by easy.
    rewrite <- sum_plus, <- !sum_scale, <- sum_minus, <- sum_scale. apply sum_le.
    intros f Hf%matched_chance. apply (Rmult_le_compat_l _ _ _ (Hw f)) in Hf. lra.
  Qed.
End Chains.
