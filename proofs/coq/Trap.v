(* Boosted on the trap of proofs/limits.md. *)
From Kiid Require Export Run.
From Kiid Require Import Estimates Powers.

(* Edges 0 and 1 are the matching, each side has rate 20, and the diagonal has the rest. *)
Definition trap_pair (e : nat) : nat * nat :=
  (if e <? 1 then (0, 1) else if e <? 2 then (2, 3) else
   if e <? 22 then (0, 2) else if e <? 42 then (1, 3) else (0, 3))%nat.
Definition trap (size : nat) : list (nat * nat) := map trap_pair (seq 0 size).

Lemma trap_pairs e : In (trap_pair e) [(0, 1); (2, 3); (0, 2); (1, 3); (0, 3)]%nat.
Proof. unfold trap_pair. repeat destruct (e <? _); simpl; auto 6. Qed.

Lemma inverse_e : 0.367878 <= exp (- (1)).
Proof.
  destruct (power_near (2 ^ 50) ltac:(now apply IZR_lt) 999999 1000000 1000000) as (_ & [_ H] & _);
    [lra..|].
  assert (Hk : INR (Pos.to_nat 1000000) = 1000000) by now rewrite INR_IZR_INZ, positive_nat_Z.
  revert H Hk. generalize (Pos.to_nat 1000000). intros k H Hk.
  replace (- (1)) with (k * - 0.000001) by lra. rewrite exp_times.
  apply Rle_trans with ((999999 / 1000000) ^ k).
  - set (y := power_down _ _ _) in H. vm_compute in y. subst y.
    change (2 ^ 50)%Z with 1125899906842624%Z in H. lra.
  - apply pow_incr. pose proof (exp_ineq1_le (- 0.000001)). lra.
Qed.

Section Trap.
  Variable size : nat.
  Hypothesis large : 10000000 <= size.

  Lemma size_ge_42 : (42 <= size)%nat.
  Proof. apply INR_le. rewrite (INR_IZR_INZ 42). simpl. lra. Qed.

  Lemma trap_length : length (trap size) = size.
  Proof. unfold trap. now rewrite map_length, seq_length. Qed.

  Lemma trap_edges e : In e (edges (trap size)) <-> (e < size)%nat.
  Proof. unfold edges. rewrite in_seq, trap_length. lia. Qed.

  Lemma trap_ends e : (e < size)%nat -> ends (trap size) e = trap_pair e.
  Proof.
    intros He. unfold ends. rewrite (nth_indep _ _ (trap_pair 0)) by now rewrite trap_length.
    unfold trap. now rewrite map_nth, seq_nth.
  Qed.

  Ltac by_kind e := unfold trap_pair;
    repeat match goal with |- context [e <? ?k] =>
      destruct (Nat.ltb_spec e k); try (exfalso; lia) end.
  Ltac by_pair e := destruct (trap_pairs e) as [<-|[<-|[<-|[<-|[<-|[]]]]]].
  Ltac see_ends := cbn [is_matching free forallb]; unfold meet, touches; rewrite !trap_ends by lia.

  Lemma trap_valid : type_graph (trap size).
  Proof.
    pose proof size_ge_42. split.
    - intros H0%(f_equal (@length _)). rewrite trap_length in H0. simpl in H0. lia.
    - intros u (e & He & _)%in_map_iff. revert He. by_kind e; intros [=]; lia.
  Qed.

  Local Instance trap_graph : Graph := graph_of trap_valid.

  Lemma trap_maximum : maximum_matching G [0; 1]%nat.
  Proof.
    pose proof size_ge_42. cbn [G trap_graph]. repeat split.
    - intros e He. apply trap_edges. simpl in He. lia.
    - now see_ends.
    - intros [|e [|f [|g N]]] Hin; simpl length; try lia.
      assert (e < size /\ f < size /\ g < size)%nat as (? & ? & ?)
        by (rewrite <- !trap_edges; auto 9 with datatypes).
      assert (Hthree : is_matching (trap size) [e; f; g] = false)
        by (see_ends; by_pair e; by_pair f; now by_pair g).
      simpl in *. destruct (meet _ f e), (meet _ g e), (meet _ g f); rewrite ?andb_false_r; easy.
  Qed.

  Lemma mean_of_range a k : (a + k <= 42)%nat -> mean (fun e => ind (member e (seq a k))) = k * / m.
  Proof.
    pose proof size_ge_42. intros Hk. unfold mean.
    rewrite count_members, seq_length; auto using seq_NoDup, edges_NoDup; [lra|].
    intros e He%in_seq. apply trap_edges. lia.
  Qed.

  Lemma member_seq e a k : member e (seq a k) = negb (e <? a) && (e <? a + k).
  Proof.
    apply eq_true_iff_eq.
    rewrite member_In, in_seq, andb_true_iff, negb_true_iff, Nat.ltb_lt, Nat.ltb_ge. lia.
  Qed.

  Lemma round_is_short : 0 < / m <= 0.0000001.
  Proof.
    split; [apply inv_m_bounds|]. cbn [G trap_graph]. rewrite trap_length.
    replace 0.0000001 with (/ 10000000) by lra. apply Rinv_le_contravar; lra.
  Qed.

  Lemma trap_opt : 1.9999999 <= E G (OPT G).
  Proof.
    pose proof size_ge_42. rewrite E_expect.
    set (none := fun a h => ind (negb (existsb (fun e => member e (seq a 20)) h))).
    assert (Hnone : forall a, (a <= 22)%nat -> expect m (none a) <= / 2.7 ^ 20).
    { intros a Ha. unfold none. rewrite chance_of_no_arrival, seq_length;
        [|apply seq_NoDup|intros e He%in_seq; apply trap_edges; lia].
      pose proof round_is_short. pose proof m_ge_1. pose proof e_bounds.
      assert (E20 : INR 20 = 20) by (simpl; lra). apply Rle_trans with (exp (- (20%nat / m)) ^ m).
      - apply pow_incr. pose proof (exp_ineq1_le (- (20%nat / m))). rewrite E20 in *. lra.
      - rewrite <- exp_times. replace (m * _) with (- (20%nat * 1)) by (field; lra).
        rewrite exp_Ropp, exp_times. apply Rinv_le_contravar; [lra|apply pow_incr; lra]. }
    apply Rle_trans with (expect m (fun h => 2 - 2 * none 2%nat h - 2 * none 22%nat h)).
    - rewrite !expect_minus, !expect_scale, expect_const.
      pose proof (Hnone 2%nat ltac:(lia)). pose proof (Hnone 22%nat ltac:(lia)). lra.
    - apply expect_le. intros h _ _. pose proof (pos_INR (OPT G (rev h))). unfold none.
      destruct (existsb (fun e => member e (seq 2 20)) h) eqn:Hone,
        (existsb (fun e => member e (seq 22 20)) h) eqn:Htwo; cbn [negb ind]; try lra.
      apply existsb_exists in Hone as (e & He%in_rev & ?%member_In%in_seq).
      apply existsb_exists in Htwo as (f & Hf%in_rev & ?%member_In%in_seq).
      enough (Hle : (length [e; f] <= OPT G (rev h))%nat) by (apply le_INR in Hle; simpl in *; lra).
      apply opt_is_largest; [now intros g [<-|[<-|[]]]|].
      cbn [G trap_graph]. see_ends. by_kind e; now by_kind f.
  Qed.

  Variable switch : Q.
  Local Instance trap_policy : Policy := policy_of trap_valid trap_maximum switch.

  (* A bound on the final size, if an edge of rate 1 misses all later rounds with chance p. *)
  Definition at_best (p : R) (chosen : list nat) : R :=
    match chosen with
    | [] => 1 + (1 - p) ^ 2 + 42 * / m
    | [e] => if e <? 2 then 2 - p else if e <? 42 then 2 else 1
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
    intros Hp [Hin _]%taken_matching. pose proof round_is_short as Hu. pose proof size_ge_42.
    assert (Hrange : forall a k low high f, (a + k <= 42)%nat ->
      (forall e, (e < size)%nat -> f e <= if negb (e <? a) && (e <? a + k) then high else low) ->
      mean f <= low + (high - low) * (k * / m)).
    { intros a k low high f Hk Hf. rewrite <- (mean_of_range a), <- mean_scale by easy.
      rewrite <- (mean_const low) at 1. rewrite <- mean_plus. apply mean_le.
      intros e He%trap_edges%Hf.
      rewrite member_seq. destruct (_ && _); simpl; lra. }
    cbn [taken]. unfold offered. change M with (seq 0 2). destruct (taken h) as [|f [|g N]].
    - cbn [free forallb andb]. destruct (second_phase _ _ _).
      + eapply Rle_trans; [apply (Hrange 0%nat 42%nat 1 2); [easy|]|].
        * intros e _. rewrite orb_true_r. cbn [at_best Nat.add]. by_kind e; simpl; lra.
        * rewrite (INR_IZR_INZ 42). cbn [at_best]. pose proof (pow2_ge_0 (1 - (1 - / m) * p)).
          simpl IZR. lra.
      + eapply Rle_trans; [apply (Hrange 0%nat 2%nat (at_best p []) (2 - p)); [lia|]|].
        * intros [|[|e]] _; simpl; lra.
        * cbn [at_best INR]. set (u := / m) in *. pose proof (pow2_ge_0 (u * p)). nra.
    - assert (Hf : (f < size)%nat) by now apply trap_edges, Hin; left. cbn [at_best].
      destruct (Nat.ltb_spec f 2) as [Hf2|Hf2]; [|destruct (Nat.ltb_spec f 42) as [Hf42|Hf42]].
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
    pose proof round_is_short. induction t as [|t IH]; intros p Hp.
    - cbn [expect taken pow]. rewrite Rmult_1_l. lra.
    - replace (_ ^ S t * p) with ((1 - / m) ^ t * ((1 - / m) * p)) by (cbn [pow]; lra).
      eapply Rle_trans, IH; [|nra]. cbn [expect]. apply expect_le. intros. now apply at_best_step.
  Qed.

  Lemma trap_alg : E G (ALG G M rho) <= 1.39959.
  Proof.
    pose proof round_is_short as Hu. pose proof m_ge_1. rewrite E_ALG.
    apply Rle_trans with (expect m (fun h => at_best 1 (taken h))).
    - apply expect_le. intros h _ [Hin HM]%taken_matching.
      pose proof (proj2 (proj2 trap_maximum) _ Hin HM) as Hsize%le_INR.
      destruct (taken h) as [|e [|]]; cbn [at_best length INR] in *; [|by_kind e|]; lra.
    - eapply Rle_trans; [apply at_best_in_time; lra|]. cbn [at_best].
      assert (Hp : 0 <= / m <= 1) by lra. apply (power_ge_exp _ m) in Hp. pose proof inverse_e.
      replace (m * / m) with 1 in Hp by (field; lra).
      replace (m * _) with ((/ m + / m * / m) / 2) in Hp by (field; lra).
      assert ((1 - / m) ^ m <= 1) by (rewrite <- (pow1 m) at 2; apply pow_incr; lra).
      assert (0.9999999 <= 1 - (/ m + / m * / m) / 2) by nra.
      assert (0.367877 <= (1 - / m) ^ m) by nra. nra.
  Qed.
End Trap.
