(* Boosted and Greedy on the trap of proofs/limits.md. *)
From Kiid Require Export Run.
From Kiid Require Import Estimates.

Section Trap.
  Variables side size : nat.
  Notation few := (2 + side + side)%nat.
  Hypothesis large : (few < size)%nat.

  (* Edges 0 and 1 are the matching. Then come the copies of each side, and then the diagonal's. *)
  Definition trap_pair (e : nat) : nat * nat :=
    (if e <? 1 then (0, 1) else if e <? 2 then (2, 3) else
     if e <? 2 + side then (0, 2) else if e <? few then (1, 3) else (0, 3))%nat.
  Definition trap : list (nat * nat) := map trap_pair (seq 0 size).

  Lemma trap_pairs e : In (trap_pair e) [(0, 1); (2, 3); (0, 2); (1, 3); (0, 3)]%nat.
  Proof. unfold trap_pair. repeat destruct (e <? _); simpl; auto 6. Qed.

  Lemma trap_length : length trap = size.
  Proof. unfold trap. now rewrite map_length, seq_length. Qed.

  Lemma trap_edges e : In e (edges trap) <-> (e < size)%nat.
  Proof. unfold edges. rewrite in_seq, trap_length. lia. Qed.

  Lemma trap_ends e : (e < size)%nat -> ends trap e = trap_pair e.
  Proof.
    intros He. unfold ends. rewrite (nth_indep _ _ (trap_pair 0)) by now rewrite trap_length.
    unfold trap. now rewrite map_nth, seq_nth.
  Qed.

  Ltac by_kind e := unfold trap_pair;
    repeat match goal with |- context [e <? ?k] =>
      destruct (Nat.ltb_spec e k); try (exfalso; lia) end.
  Ltac by_pair e := destruct (trap_pairs e) as [<-|[<-|[<-|[<-|[<-|[]]]]]].
  Ltac see_ends := cbn [is_matching free forallb]; unfold meet, touches; rewrite !trap_ends by lia.

  Lemma trap_valid : type_graph trap.
  Proof.
    split.
    - intros H0%(f_equal (@length _)). rewrite trap_length in H0. simpl in H0. lia.
    - intros u (e & He & _)%in_map_iff. revert He. by_kind e; intros [=]; lia.
  Qed.

  Local Instance trap_graph : Graph := graph_of trap_valid.

  Lemma trap_maximum : maximum_matching G [0; 1]%nat.
  Proof.
    cbn [G trap_graph]. repeat split.
    - intros e He. apply trap_edges. simpl in He. lia.
    - now see_ends.
    - intros [|e [|f [|g N]]] Hin; simpl length; try lia.
      assert (e < size /\ f < size /\ g < size)%nat as (? & ? & ?)
        by (rewrite <- !trap_edges; auto 9 with datatypes).
      intros [[Hef [Heg _]%andb_prop]%andb_prop [[Hfg _]%andb_prop _]%andb_prop]%andb_prop.
      exfalso. revert Hef Heg Hfg. see_ends. clear. by_pair e; by_pair f; try discriminate;
        now by_pair g.
  Qed.

  Lemma mean_of_range a k : (a + k <= few)%nat -> mean (fun e =>
    ind (member e (seq a k))) = k * / m.
  Proof.
    intros Hk. unfold mean.
    rewrite count_members, seq_length; auto using seq_NoDup, edges_NoDup; [lra|].
    intros e He%in_seq. apply trap_edges. lia.
  Qed.

  Lemma member_seq e a k : member e (seq a k) = negb (e <? a) && (e <? a + k).
  Proof.
    apply eq_true_iff_eq.
    rewrite member_In, in_seq, andb_true_iff, negb_true_iff, Nat.ltb_lt, Nat.ltb_ge. lia.
  Qed.

  Lemma trap_opt : 2 - 4 * exp (- side) <= E G (OPT G).
  Proof.
    rewrite E_expect.
    set (none := fun a h => ind (negb (existsb (fun e => member e (seq a side)) h))).
    assert (Hnone : forall a, (a + side <= few)%nat -> expect m (none a) <= exp (- side)).
    { intros a Ha. unfold none. rewrite chance_of_no_arrival, seq_length;
        [|apply seq_NoDup|intros e He%in_seq; apply trap_edges; lia].
      pose proof m_ge_1. assert (side <= m) by (apply le_INR; simpl; rewrite trap_length; lia).
      assert (Hshare : m * (side / m) = side) by (field; lra).
      replace (- side) with (m * - (side / m)) by lra. rewrite exp_times. apply pow_incr.
      pose proof (exp_ineq1_le (- (side / m))). nra. }
    apply Rle_trans with (expect m (fun h => 2 - 2 * none 2%nat h - 2 * none (2 + side)%nat h)).
    - rewrite !expect_minus, !expect_scale, expect_const.
      pose proof (Hnone 2%nat ltac:(lia)). pose proof (Hnone (2 + side)%nat ltac:(lia)). lra.
    - apply expect_le. intros h _ _. pose proof (pos_INR (OPT G (rev h))). unfold none.
      destruct (existsb (fun e => member e (seq 2 side)) h) eqn:Hone,
        (existsb (fun e => member e (seq (2 + side) side)) h) eqn:Htwo; cbn [negb ind]; try lra.
      apply existsb_exists in Hone as (e & He%in_rev & ?%member_In%in_seq).
      apply existsb_exists in Htwo as (f & Hf%in_rev & ?%member_In%in_seq).
      enough (Hle : (length [e; f] <= OPT G (rev h))%nat) by (apply le_INR in Hle; simpl in *; lra).
      apply opt_is_largest; [now intros g [<-|[<-|[]]]|].
      cbn [G trap_graph]. see_ends. by_kind e; now by_kind f.
  Qed.

  Variable switch : Q.
  Local Instance trap_policy : Policy := policy_of trap_valid trap_maximum switch.

  (* Greedy has no first phase, and may take 0 for this. *)
  Variable waiting : R.
  Hypothesis phases : waiting = 1 \/ waiting = 0 /\ forall k, second_phase G rho (S k) = true.

  (* A bound on the final size, if an edge of rate 1 misses all later rounds with chance p. *)
  Definition at_best (p : R) (chosen : list nat) : R :=
    match chosen with
    | [] => 1 + waiting * (1 - p) ^ 2 + few * / m
    | [e] => if e <? 2 then 2 - p else if e <? few then 2 else 1
    | _ => 2
    end.

  Lemma taken_matching h :
    incl h (edges G) -> incl (taken h) (edges G) /\ is_matching G (taken h) = true.
  Proof.
    induction h as [|e h IH]; [easy|]. intros [He [Hin HM]%IH]%incl_cons_inv. cbn [taken].
    destruct (free G (taken h) e) eqn:Hfree, (offered h e); try easy.
    split; [now apply incl_cons|]. cbn [andb is_matching]. now rewrite Hfree.
  Qed.

  Lemma at_best_step p h : 0 <= p <= 1 -> incl h (edges G) ->
    mean (fun e => at_best p (taken (e :: h))) <= at_best ((1 - / m) * p) (taken h).
  Proof.
    intros Hp [Hin _]%taken_matching. pose proof inv_m_bounds as Hu.
    assert (Hrange : forall a k low high f, (a + k <= few)%nat ->
      (forall e, (e < size)%nat -> f e <= if negb (e <? a) && (e <? a + k) then high else low) ->
      mean f <= low + (high - low) * (k * / m)).
    { intros a k low high f Hk Hf. rewrite <- (mean_of_range a), <- mean_scale by easy.
      rewrite <- (mean_const low) at 1. rewrite <- mean_plus. apply mean_le.
      intros e He%trap_edges%Hf.
      rewrite member_seq. destruct (_ && _); simpl; lra. }
    cbn [taken]. unfold offered. change M with (seq 0 2). destruct (taken h) as [|f [|g N]].
    - cbn [free forallb andb]. destruct (second_phase _ _ _) eqn:Hphase.
      + eapply Rle_trans; [apply (Hrange 0%nat few 1 2); [easy|]|].
        * intros e _. rewrite orb_true_r. cbn [at_best]. by_kind e; simpl; lra.
        * cbn [at_best]. pose proof (pow2_ge_0 (1 - (1 - / m) * p)).
          destruct phases as [-> | [-> _]]; lra.
      + eapply Rle_trans; [apply (Hrange 0%nat 2%nat (at_best p []) (2 - p)); [lia|]|].
        * intros [|[|e]] _; simpl; lra.
        * cbn [at_best]. destruct phases as [-> | [_ Hlate]]; [|now rewrite Hlate in Hphase].
          pose proof (pos_INR few). change (INR 2) with (1 + 1). set (u := / m) in *.
          pose proof (pow2_ge_0 (u * p)). assert (0 <= few * u * u) by (apply Rmult_le_pos; nra).
          lra.
    - assert (Hf : (f < size)%nat) by now apply trap_edges, Hin; left. cbn [at_best].
      destruct (Nat.ltb_spec f 2) as [Hf2|Hf2]; [|destruct (Nat.ltb_spec f few) as [Hside|Hside]].
      + eapply Rle_trans; [apply (Hrange (1 - f)%nat 1%nat (2 - p) 2); [lia|]|simpl INR; lra].
        intros e He. cbn [G trap_graph]. see_ends.
        destruct f as [|[|]]; [| |lia]; cbn [Nat.sub Nat.add];
          by_kind e; destruct (_ || second_phase _ _ _); simpl; lra.
      + rewrite <- mean_const. apply mean_le. intros e _. destruct (_ && _); cbn [at_best]; [lra|].
        by_kind f; lra.
      + rewrite <- mean_const. apply mean_le. intros e He%trap_edges.
        replace (free G [f] e) with false
          by (cbn [G trap_graph]; see_ends; by_kind f; now by_kind e).
        cbn [andb at_best]. by_kind f; lra.
    - rewrite <- mean_const. apply mean_le. intros e _. destruct (_ && _); simpl; lra.
  Qed.

  Lemma at_best_in_time t : forall p, 0 <= p <= 1 ->
    expect t (fun h => at_best p (taken h)) <= at_best ((1 - / m) ^ t * p) [].
  Proof.
    pose proof inv_m_bounds. induction t as [|t IH]; intros p Hp.
    - cbn [expect taken pow]. rewrite Rmult_1_l. lra.
    - replace (_ ^ S t * p) with ((1 - / m) ^ t * ((1 - / m) * p)) by (cbn [pow]; lra).
      eapply Rle_trans, IH; [|nra]. cbn [expect]. apply expect_le. intros. now apply at_best_step.
  Qed.

  Lemma trap_alg : E G (ALG G M rho) <= 1 + waiting * (1 - (1 - / m) ^ m) ^ 2 + few * / m.
  Proof.
    rewrite E_ALG, <- (Rmult_1_r (_ ^ m)). eapply Rle_trans, (at_best_in_time m 1); [|lra].
    apply expect_le. intros h _ [Hin HM]%taken_matching.
    pose proof (proj2 (proj2 trap_maximum) _ Hin HM) as Hsize%le_INR.
    destruct (taken h) as [|e [|]]; cbn [at_best length] in *; [|by_kind e; simpl; lra|easy].
    pose proof inv_m_bounds. pose proof (pos_INR few). change (INR 0) with 0. nra.
  Qed.
End Trap.

Lemma always_late H k : second_phase H 0 (S k) = true.
Proof. reflexivity. Qed.

Lemma nat_above r : exists k : nat, r <= k.
Proof.
  exists (Z.to_nat (up r)). destruct (archimed r) as [H _]. rewrite INR_IZR_INZ.
  apply Rle_trans with (IZR (up r)); [lra|apply IZR_le; lia].
Qed.

(* A trap with as many rounds as one likes, and errors as small. *)
Lemma trap_within error least : 0 < error <= 1 ->
  exists H, (least <= length H)%nat /\ type_graph H /\ maximum_matching H [0; 1]%nat /\
  2 - 4 * error <= E H (OPT H) /\ E H (ALG H [0; 1]%nat 0) <= 1 + error /\
  forall r, E H (ALG H [0; 1]%nat r) <= 1 + (1 - exp (- (1)) * (1 - error)) ^ 2 + error.
Proof.
  intros Herror. destruct (nat_above (/ error)) as [side Hside].
  assert (Hinverse : / error * error = 1) by (field; lra).
  set (few := (2 + side + side)%nat). set (size := (least + few * S side + 1)%nat).
  assert (large : (few < size)%nat) by (unfold size; lia). exists (trap side size).
  pose proof (trap_opt side size large) as Hopt.
  pose proof (trap_alg side size large 0 0) as Hgreedy.
  pose proof (fun r => trap_alg side size large r 1 (or_introl eq_refl)) as Hboosted.
  cbn [G M rho trap_graph trap_policy] in *. rewrite trap_length in *.
  fold few in Hgreedy, Hboosted.
  assert (Hfew : 2 <= few) by (apply (le_INR 2); lia).
  assert (Hsize : few * side + 1 <= size) by (rewrite <- mult_INR, <- S_INR; apply le_INR; lia).
  assert (Hbig : 1 <= side * error) by nra. assert (1 <= side) by nra.
  set (u := / size) in *. assert (Hu : size * u = 1) by (apply Rinv_r; nra).
  assert (0 < u) by (apply Rinv_0_lt_compat; nra).
  assert (Hshort : few * u <= error) by (assert (few * u * side <= 1) by nra; nra).
  split; [lia|]. split; [now apply trap_valid|]. split; [exact (trap_maximum side size large)|].
  split; [|split].
  - pose proof (exp_ineq1_le side). pose proof (exp_cancel side). pose proof (exp_pos (- side)).
    assert (exp (- side) * side <= 1) by nra. nra.
  - eapply Rle_trans; [apply Hgreedy|lra]. right. split; [easy|apply always_late].
  - intros r. eapply Rle_trans; [apply Hboosted|].
    assert (Hp : 0 <= u <= 1) by nra. pose proof (power_ge_exp u size Hp) as Hlow.
    replace (size * ((u ^ 2 + u ^ 3) / 2)) with (size * u * ((u + u * u) / 2)) in Hlow by lra.
    rewrite Hu in Hlow. pose proof (exp_pos (- (1))).
    assert ((1 - u) ^ size <= 1) by (rewrite <- (pow1 size) at 2; apply pow_incr; lra).
    assert (exp (- (1)) * (1 - error) <= (1 - u) ^ size)
      by (eapply Rle_trans, Hlow; apply Rmult_le_compat_l; nra).
    nra.
Qed.

Lemma greedy_ignores_matching H N later : forall k chosen,
  play H [] 0 (S k) chosen later = play H N 0 (S k) chosen later.
Proof.
  induction later as [|e later IH]; intros k chosen; [easy|]. cbn [play Nat.add].
  now rewrite always_late, !orb_true_r, IH.
Qed.
