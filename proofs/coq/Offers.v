(* Step 1 of proofs/scaled.md: what one edge earns, if each edge e is offered at the rate y e. *)
From Kiid Require Export Online.

Section Sequences.
  (* In k rounds of length u, the mean time until an edge's rivals, at rate h, are first offered. *)
  Variables u d : R.
  Fixpoint free_time (h : R) (k : nat) : R :=
    match k with O => 0 | S j => free_time h j + u * (1 - h * u) ^ j end.
  (* What one path adds to the chance that a rival is blocked, to the chance that the edge is
     free, and to the time for which it is free. *)
  Definition blocked (k : nat) : R := ((1 - d * u) ^ k - (1 - 2 * d * u) ^ k) / d.
  Fixpoint spared (k : nat) : R :=
    match k with O => 0 | S j => (1 - d * u) * spared j + u * blocked j end.
  Fixpoint spared_time (k : nat) : R :=
    match k with O => 0 | S j => spared_time j + u * spared j end.

  Lemma free_time_closed h k : h * free_time h k = 1 - (1 - h * u) ^ k.
  Proof. induction k; simpl; lra. Qed.

  Hypothesis d_pos : 0 < d.

  Lemma spared_closed k : spared (S k) = (S k * u * (1 - d * u) ^ k - blocked (S k)) / d.
  Proof.
    induction k as [|k IH]; [cbn [spared]; unfold blocked; simpl; field; lra|].
    change (spared (S (S k))) with ((1 - d * u) * spared (S k) + u * blocked (S k)).
    rewrite IH, (S_INR (S k)). unfold blocked. cbn [pow]. field. lra.
  Qed.

  Lemma spared_time_closed k : spared_time (S k)
    = ((1 - (1 - 2 * d * u) ^ S k) / 2 - d * (S k * u) * (1 - d * u) ^ k) / d ^ 3.
  Proof.
    induction k as [|k IH]; [simpl; field; lra|].
    change (spared_time (S (S k))) with (spared_time (S k) + u * spared (S k)).
    rewrite IH, spared_closed, (S_INR (S k)). unfold blocked. cbn [pow]. field. lra.
  Qed.
End Sequences.

Section Offers.
  Variables (G : list (nat * nat)) (y : nat -> R) (u d : R).
  Notation meet := (meet G).
  Definition over_offers (f : nat -> R) : R := sum (edges G) (fun e => y e * f e).
  Definition offer_chance (e : nat) : R := u * y e.
  Definition rivals (f : nat) : R := over_offers (fun e => ind (meet e f)).
  (* The edges that block g and not f, and the paths of three edges that start at f. *)
  Definition blockers (f g : nat) : R := over_offers (fun e => ind (meet e g && negb (meet e f))).
  Definition paths (f : nat) : R := over_offers (fun g => ind (meet g f) * blockers f g).

  Hypothesis y_nonneg : forall e, 0 <= y e.
  Hypothesis u_pos : 0 < u.
  Hypothesis d_pos : 0 < d.
  Hypothesis short : 2 * d * u <= 1.
  Hypothesis few_rivals : forall f, rivals f <= d.
  Hypothesis offers_fit : chances G offer_chance.

  Lemma over_offers_le f g : (forall e, f e <= g e) -> over_offers f <= over_offers g.
  Proof. intros H. apply sum_le. intros. now apply Rmult_le_compat_l. Qed.

  Lemma over_offers_plus f g : over_offers (fun e => f e + g e) = over_offers f + over_offers g.
  Proof. unfold over_offers. rewrite <- sum_plus. apply sum_ext. intros. lra. Qed.

  Lemma over_offers_scale a f : over_offers (fun e => a * f e) = a * over_offers f.
  Proof. unfold over_offers. rewrite <- sum_scale. apply sum_ext. intros. lra. Qed.

  Lemma over_offers_nonneg f : (forall e, 0 <= f e) -> 0 <= over_offers f.
  Proof. intros H. apply sum_nonneg. intros. now apply Rmult_le_pos. Qed.

  Lemma blockers_nonneg f g : 0 <= blockers f g.
  Proof. apply over_offers_nonneg. intros. apply ind_bounds. Qed.

  Lemma paths_nonneg f : 0 <= paths f.
  Proof.
    apply over_offers_nonneg. intros. apply Rmult_le_pos; [apply ind_bounds|apply blockers_nonneg].
  Qed.

  (* The edges taken after these offers, the latest first; and the mean of X after k rounds. *)
  Fixpoint greedy (offers : list nat) : list nat :=
    match offers with
    | [] => []
    | e :: past => if free G (greedy past) e then e :: greedy past else greedy past
    end.
  Definition after_rounds (k : nat) (X : list nat -> R) : R :=
    mean_after G offer_chance k (fun h => X (greedy h)) [].
  Definition chance_that (k : nat) (p : list nat -> bool) : R :=
    after_rounds k (fun s => ind (p s)).

  Lemma after_rounds_le k X Y : (forall s, X s <= Y s) -> after_rounds k X <= after_rounds k Y.
  Proof. intros H. now apply mean_after_le. Qed.

  Lemma chance_that_nonneg k p : 0 <= chance_that k p.
  Proof.
    rewrite <- (mean_after_const G offer_chance k 0 []). apply (after_rounds_le k (fun _ => 0)).
    intros. apply ind_bounds.
  Qed.

  Lemma last_round c k X h : mean_after G c (S k) X h = mean_after G c k (arrive G c X) h.
  Proof. apply (f_equal (fun Y => Y h)). induction k as [|k IH]; [easy|]. simpl in *.
  now rewrite IH. Qed.

  (* If an offer of e changes X by at least D e, the mean of X follows the mean of that. *)
  Lemma drift k X D : (forall s e, D e s <= if free G s e then X (e :: s) - X s else 0) ->
    after_rounds k X + u * over_offers (fun e => after_rounds k (D e)) <= after_rounds (S k) X.
  Proof.
    intros H. unfold after_rounds, over_offers. rewrite last_round.
    rewrite <- (sum_ext _ _ _ (fun e _ => mean_after_scale _ _ _ _ _ _)).
    rewrite <- (mean_after_sum G _ k _ (fun h e => y e * D e (greedy h))).
    rewrite <- mean_after_scale, <- mean_after_plus. apply mean_after_le; [easy| |easy]. intros h _.
    apply Rplus_le_compat_l. rewrite <- sum_scale. apply sum_le. intros e _. rewrite <- Rmult_assoc.
    apply Rmult_le_compat_l; [apply offers_fit|]. specialize (H (greedy h) e). simpl greedy.
    destruct (free G (greedy h) e); lra.
  Qed.

  (* The same for an event p, which is lost at the rate a and gained where the event q holds. *)
  Lemma event_drift k p (a b : nat -> R) (q : nat -> list nat -> bool) :
    (forall s e, - a e * ind (p s) + b e * ind (q e s)
                 <= if free G s e then ind (p (e :: s)) - ind (p s) else 0) ->
    (1 - over_offers a * u) * chance_that k p + u * over_offers (fun e => b e * chance_that k (q e))
    <= chance_that (S k) p.
  Proof.
    intros H. eapply Rle_trans, (drift k _ _ H). apply Req_le. fold (chance_that k p).
    replace (over_offers (fun e => after_rounds _ _))
      with (over_offers (fun e => - chance_that k p * a e + b e * chance_that k (q e))).
    - rewrite over_offers_plus, over_offers_scale. lra.
    - apply sum_ext. intros e _. unfold chance_that, after_rounds.
      rewrite mean_after_plus, !mean_after_scale. lra.
  Qed.

  Lemma both_free f h k : (1 - 2 * d * u) ^ k <= chance_that k (fun s => free G s f && free G s h).
  Proof.
    induction k as [|k IH]; [apply Rle_refl|].
    eapply Rle_trans, (event_drift k _ (fun e => ind (meet e f) + ind (meet e h)) (fun _ => 0)
                         (fun _ _ => true)).
    - rewrite over_offers_plus, over_offers_scale. fold (rivals f) (rivals h).
      pose proof (few_rivals f). pose proof (few_rivals h). rewrite Rmult_0_l, Rmult_0_r, Rplus_0_r.
      apply Rmult_le_compat; [lra|apply pow_le; lra|nra|easy].
    - intros s e. simpl free.
      destruct (free G s e), (meet e f), (meet e h), (free G s f), (free G s h); simpl; lra.
  Qed.

  Lemma middle_is_free s f g h : meet g f = true -> meet h g = true -> meet h f = false ->
    free G s f = true -> free G s h = true -> free G s g = true.
  Proof.
    intros (v & Hgv & Hfv)%meet_at (w & Hhw & Hgw)%meet_at Hapart. rewrite !free_spec.
    intros Hf Hh e He. apply not_true_is_false. intros (z & Hez & Hgz)%meet_at.
    assert (z = v \/ z = w \/ v = w) as [->|[->| ->]]
      by (rewrite touches_ends in Hgv, Hgw, Hgz; lia).
    - now apply (eq_true_false_abs (meet e f)); [apply meet_at; eauto|apply Hf].
    - now apply (eq_true_false_abs (meet e h)); [apply meet_at; eauto|apply Hh].
    - now apply (eq_true_false_abs (meet h f)); [apply meet_at; eauto|].
  Qed.

  Lemma blocked_nonneg k : 0 <= blocked u d k.
  Proof.
    apply Rmult_le_pos; [|left; now apply Rinv_0_lt_compat].
    enough ((1 - 2 * d * u) ^ k <= (1 - d * u) ^ k) by lra. apply pow_incr. nra.
  Qed.

  Lemma rival_blocked f g k : meet g f = true ->
    blockers f g * blocked u d k <= chance_that k (fun s => free G s f && negb (free G s g)).
  Proof.
    intros Hmeet. induction k as [|k IH].
    { unfold blocked. simpl pow. eapply Rle_trans, chance_that_nonneg. lra. }
    eapply Rle_trans, (event_drift k _ (fun e => ind (meet e f))
      (fun e => ind (meet e g && negb (meet e f))) (fun e s => free G s f && free G s e)).
    - fold (rivals f). replace (_ * blocked u d (S k))
        with ((1 - d * u) * (blockers f g * blocked u d k)
          + u * ((1 - 2 * d * u) ^ k * blockers f g))
        by (unfold blocked; cbn [pow]; field; lra).
      pose proof (few_rivals f). apply Rplus_le_compat.
      + apply Rmult_le_compat; [nra| |nra|easy].
        auto using Rmult_le_pos, blockers_nonneg, blocked_nonneg.
      + apply Rmult_le_compat_l; [lra|]. unfold blockers. rewrite <- over_offers_scale.
        apply over_offers_le. intros e. rewrite Rmult_comm.
        apply Rmult_le_compat_l; [apply ind_bounds|apply both_free].
    - intros s e. pose proof (middle_is_free s f g e Hmeet) as H. simpl free.
      destruct (free G s e), (meet e f), (meet e g), (free G s f), (free G s g); simpl; lra.
  Qed.

  Lemma spared_nonneg k : 0 <= spared u d k.
  Proof. induction k as [|k IH]; simpl; [lra|]. pose proof (blocked_nonneg k).
  assert (0 <= 1 - d * u) by nra. nra. Qed.

  Lemma stays_free f k :
    (1 - rivals f * u) ^ k + paths f * spared u d k <= chance_that k (fun s => free G s f).
  Proof.
    induction k as [|k IH]; [unfold chance_that, after_rounds; simpl; lra|].
    eapply Rle_trans, (event_drift k _ (fun e => ind (meet e f)) (fun e => ind (meet e f))
      (fun e s => free G s f && negb (free G s e))).
    - fold (rivals f). pose proof (few_rivals f). cbn [pow spared].
      assert (Hgain : blocked u d k * paths f <= over_offers (fun g =>
        ind (meet g f) * chance_that k (fun s => free G s f && negb (free G s g)))).
      { unfold paths. rewrite <- over_offers_scale. apply over_offers_le. intros g.
        destruct (meet g f) eqn:Hmeet; simpl; [apply (rival_blocked f g k) in Hmeet|]; lra. }
      apply (Rmult_le_compat_l u) in Hgain; [|lra].
      apply (Rmult_le_compat_l (1 - rivals f * u)) in IH; [|nra].
      assert (0 <= (d - rivals f) * u * (paths f * spared u d k)); [|lra].
      apply Rmult_le_pos; [nra|]. auto using Rmult_le_pos, paths_nonneg, spared_nonneg.
    - intros s e. simpl free. destruct (free G s e), (meet e f), (free G s f); simpl; lra.
  Qed.

  Theorem offers_earn w k : (forall e, 0 <= w e) ->
    over_offers (fun f => w f * (free_time u (rivals f) k + paths f * spared_time u d k))
    <= after_rounds k (fun s => sum s w).
  Proof.
    intros Hw. induction k as [|k IH].
    { apply Req_le, sum_zero. intros. simpl. lra. }
    eapply Rle_trans, (drift k _ (fun e s => w e * ind (free G s e))).
    - eapply Rle_trans, Rplus_le_compat_r, IH. rewrite <- over_offers_scale, <- over_offers_plus.
      apply over_offers_le. intros f. unfold after_rounds. rewrite mean_after_scale.
      pose proof (stays_free f k) as H. apply (Rmult_le_compat_l (u * w f)) in H.
      + unfold chance_that, after_rounds in H. simpl. lra.
      + apply Rmult_le_pos; [lra|easy].
    - intros s e. rewrite sum_cons. destruct (free G s e); simpl; lra.
  Qed.
End Offers.

(* An algorithm that looks only at the edge makes such offers. *)
Lemma earns_by_offers K (A y : nat -> R) :
  valid_market K -> (forall e, In e (edges (pairs K)) -> y e = rate K e * A e) ->
  earns K (fun _ => A) = after_rounds (pairs K) y (/ rounds K) (rounds K) (fun s =>
    sum s (weight K)).
Proof.
  intros valid Hy. unfold earns, after_rounds. set (c := offer_chance _ _).
  enough (H : forall k past h,
    accepted past = greedy (pairs K) h -> final_weight K (fun _ => A) k past
    = mean_after (pairs K) c k (fun h => sum (greedy (pairs K) h) (weight K)) h) by now apply H.
  induction k as [|k IH]; intros past h Hsame; [simpl; now rewrite Hsame|].
  cbn [final_weight mean_after]. set (V := mean_after _ _ k _) in *.
  rewrite (next_ext K _ (fun e => V h + A e * (V (e :: h) - V h))), (next_shift K valid).
  - apply Rplus_eq_compat_l, sum_ext. intros e He. unfold c, offer_chance. rewrite Hy by easy. lra.
  - intros e _. rewrite Hsame. destruct (free _ _ e) eqn:Hfree.
    + rewrite (IH _ (e :: h)), (IH ((e, false) :: past) h); [lra|easy|].
      simpl. now rewrite Hfree, <- Hsame.
    + rewrite <- (IH ((e, false) :: past) h), <- (IH ((e, false) :: past) (e :: h));
        [lra|simpl; now rewrite Hfree|easy].
Qed.
