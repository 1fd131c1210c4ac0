(* An algorithm earns what it can promise round by round. Appendix A is the first example. *)
From Kiid Require Export AnyRatesStatement Online Estimates.

Section Promises.
  Variable K : market.
  Hypothesis valid : valid_market K.
  Notation G := (pairs K).
  Notation m := (rounds K).

  Lemma next_linear a f b g : next K (fun e => a * f e + b * g e) = a * next K f + b * next K g.
  Proof. unfold next. rewrite <- !sum_scale, <- sum_plus. apply sum_ext. intros. lra. Qed.

  Lemma next_nonneg f : (forall e, 0 <= f e) -> 0 <= next K f.
  Proof. intros H. apply sum_nonneg. intros.
  apply Rmult_le_pos; [now apply chance_nonneg|easy]. Qed.

  Lemma offline_nonneg : 0 <= offline K.
  Proof.
    unfold offline. generalize (@nil nat). generalize m as k.
    induction k as [|k IH]; intros h; simpl; [|now apply next_nonneg].
    eapply Rle_trans; [apply Rmax_r|apply (weighted_OPT_monotone G (weight K) []), incl_nil_l].
  Qed.

  (* [U j N] is promised for the last j rounds, if the edges N have been taken. *)
  Lemma promise_is_kept A (U : nat -> list nat -> R) : algorithm A -> (forall N, U 0%nat N <= 0) ->
    (forall j past, (S j + length past = m)%nat -> let N := accepted past in
       U (S j) N <= U j N + next K (fun e =>
         ind (free G N e) * A past e * (weight K e + U j (e :: N) - U j N))) ->
    U m [] <= earns K A.
  Proof.
    intros HA Hend Hstep.
    enough (H : forall j past, (j + length past = m)%nat ->
      sum (accepted past) (weight K) + U j (accepted past) <= final_weight K A j past).
    { rewrite <- (Rplus_0_l (U m [])). apply (H m []), Nat.add_0_r. }
    induction j as [|j IH]; intros past Hj; [specialize (Hend (accepted past)); simpl; lra|].
    eapply Rle_trans; [apply Rplus_le_compat_l, (Hstep j past Hj)|].
    cbn [final_weight]. rewrite <- Rplus_assoc, <- next_shift by easy. apply next_le; [easy|].
    intros e _.
    pose proof (IH ((e, true) :: past) ltac:(simpl; lia)) as Hyes.
    pose proof (IH ((e, false) :: past) ltac:(simpl; lia)) as Hno.
    change (accepted ((e, true) :: past)) with (e :: accepted past) in Hyes.
    change (accepted ((e, false) :: past)) with (accepted past) in Hno. rewrite sum_cons in Hyes.
    specialize (HA past e). cbv zeta. destruct (free G _ e); simpl ind; nra.
  Qed.

  (* The number of ends that two edges share. *)
  Definition overlap (e f : nat) : R :=
    ind (touches G e (fst (ends G f))) + ind (touches G e (snd (ends G f))).

  Lemma overlap_load y f : sum (edges G) (fun e => overlap e f * y e)
    = load_at G y (fst (ends G f)) + load_at G y (snd (ends G f)).
  Proof.
    unfold load_at, overlap. rewrite !sum_filter, <- sum_plus. apply sum_ext. intros. lra.
  Qed.

  Lemma overlap_sym e f : In e (edges G) -> In f (edges G) -> overlap e f = overlap f e.
  Proof.
    assert (Hloop : forall e, In e (edges G) -> fst (ends G e) <> snd (ends G e)).
    { intros g [_ Hg]%in_seq Hsame. apply (proj2 (proj1 valid) (fst (ends G g))).
      rewrite Hsame at 2. rewrite <- surjective_pairing. now apply nth_In. }
    intros He%Hloop Hf%Hloop. unfold overlap, touches.
    destruct (ends G e) as [a b], (ends G f) as [c d]. simpl in *.
    rewrite !(Nat.eqb_sym c), !(Nat.eqb_sym d).
    destruct (Nat.eqb_spec a c), (Nat.eqb_spec a d), (Nat.eqb_spec b c), (Nat.eqb_spec b d);
      simpl; lra || congruence.
  Qed.

  Lemma round_share : 0 < / m <= 1 /\ m * / m = 1.
  Proof.
    destruct valid as (_ & Hm & _). assert (m * / m = 1) by (field; lra). repeat split; nra.
  Qed.

  Section AppendixA.
    Variable x : nat -> R.
    Hypothesis x_shares : shares K x.

    Let offered e : rate K e * (x e / rate K e) = x e /\ 0 <= x e / rate K e <= 1.
    Proof.
      destruct (proj1 x_shares e). destruct (Req_dec (rate K e) 0) as [Hzero|Hrate].
      - replace (x e) with 0 by lra. unfold Rdiv. rewrite Rmult_0_l. lra.
      - assert (rate K e * (x e / rate K e) = x e) by now field. repeat split; nra.
    Qed.

    Let still_free N := sum (edges G) (fun f => weight K f * x f * ind (free G N f)).

    (* Each free edge is blocked at a rate of at most 2. *)
    Lemma blocked_slowly N :
      sum (edges G) (fun e => ind (free G N e) * x e * (still_free N - still_free (e :: N)))
      <= 2 * still_free N.
    Proof.
      unfold still_free.
      rewrite (sum_ext _ _ (fun e => sum (edges G) (fun f =>
        weight K f * x f * ind (free G N f) * (ind (free G N e && meet G e f) * x e)))).
      2: { intros e _. rewrite <- sum_minus, <- sum_scale. apply sum_ext. intros f _. simpl.
           destruct (meet G e f), (free G N f), (free G N e); simpl; lra. }
      rewrite sum_swap, <- sum_scale. apply sum_le. intros f _. rewrite sum_scale, (Rmult_comm 2).
      apply Rmult_le_compat_l.
      { repeat apply Rmult_le_pos; [apply valid|apply x_shares|apply ind_bounds]. }
      apply Rle_trans with (sum (edges G) (fun e => overlap e f * x e)).
      - apply sum_le. intros e _. apply Rmult_le_compat_r; [apply x_shares|]. unfold overlap, meet.
        destruct (free G N e), (touches G e _), (touches G e _); simpl; lra.
      - rewrite overlap_load. change 2 with (1 + 1). apply Rplus_le_compat; apply x_shares.
    Qed.

    Lemma shares_earn :
      (1 - exp (- 2)) / 2 * sum (edges G) (fun e => weight K e * x e) <= earns K (by_shares K x).
    Proof.
      destruct round_share as [Hm Hinv]. set (c j := (1 - (1 - 2 * / m) ^ j) / 2).
      eapply Rle_trans; [|apply (promise_is_kept _ (fun j N => c j * still_free N))].
      - unfold still_free. rewrite (sum_ext _ _ _ (fun e _ => Rmult_1_r _)).
        apply Rmult_le_compat_r.
        { apply sum_nonneg. intros. apply Rmult_le_pos; [apply valid|apply x_shares]. }
        enough ((1 - 2 * / m) ^ m <= exp (- 2)) by (unfold c; lra).
        destruct (Nat.eq_dec m 1) as [->|Hmore]; [pose proof (exp_pos (- 2)); simpl; lra|].
        assert (2 <= m)%nat as Htwo%le_INR by (destruct m; simpl in Hinv; lra || lia).
        simpl in Htwo.
        replace (- 2) with (m * - (2 * / m)) by lra. rewrite exp_times.
        apply pow_incr. split; [nra|apply exp_ineq1_le].
      - intros past e. apply offered.
      - intros N. unfold c. simpl. lra.
      - intros j past _ N. assert (Hc : 0 <= c j).
        { enough (- 1 <= (1 - 2 * / m) ^ j <= 1) by (unfold c; lra). induction j; simpl; nra. }
        pose proof (Rmult_le_compat_l (/ m * c j) _ _ ltac:(nra) (blocked_slowly N)) as H.
        replace (next K _) with (/ m * still_free N - / m * c j * sum (edges G) (fun e =>
          ind (free G N e) * x e * (still_free N - still_free (e :: N)))).
        + unfold c in *. simpl pow. lra.
        + unfold still_free at 1. rewrite <- !sum_scale, <- sum_minus. apply sum_ext. intros e _.
          unfold by_shares. rewrite <- (proj1 (offered e)) at 1 2. lra.
    Qed.
  End AppendixA.
End Promises.
