(* The exact values of a listed market, as fractions that Coq computes. *)
From Kiid Require Export Tables.

Section Listed.
  Variable types : list (nat * nat * Z * Q).
  Open Scope Z_scope.
  Definition graph_in : list (nat * nat) := map (fun '(u, v, _, _) => (u, v)) types.
  Definition units_in (e : nat) : Z := nth e (map (fun '(_, _, r, _) => r) types) 0.
  Definition weight_in (e : nat) : Q := nth e (map snd types) 0%Q.
  Definition total_in : Z := sumZ (edges graph_in) units_in.
  Definition unit_in : Z := fold_right (fun t => Z.lcm (Zpos (Qden (snd t)))) 1 types.
  Definition cents_in (e : nat) : Z := Qnum (weight_in e) * unit_in / Zpos (Qden (weight_in e)).

  Definition well_listed : bool :=
    (0 <? total_in) && (0 <? unit_in) && forallb (fun '(u, v) => negb (u =? v)%nat) graph_in &&
    forallb (fun e => (0 <=? units_in e) && (0 <=? cents_in e) &&
      (Qnum (weight_in e) * unit_in =? cents_in e * Zpos (Qden (weight_in e)))) (edges graph_in).

  Definition online_of (m : nat) : Q :=
    let '(scale, v) := exact_table graph_in units_in cents_in total_in m in
    at_start graph_in units_in v # Z.to_pos (scale * unit_in).
  Definition offline_of (m : nat) : Q :=
    let total := total_in in
    sumZ (offline_terms graph_in units_in cents_in) (fun '(s, a) => a * (total - s) ^ Z.of_nat m)
    # Z.to_pos (total ^ Z.of_nat m * unit_in).
  Close Scope Z_scope.

  Hypothesis well : well_listed = true.

  Lemma well_listed_spec : 0 < IZR total_in /\ 0 < IZR unit_in /\ type_graph graph_in /\ forall e,
    0 <= IZR (units_in e) /\ 0 <= weight_in e /\ Q2R (weight_in e) = IZR (cents_in e) / IZR unit_in.
  Proof.
    unfold well_listed in well. rewrite !andb_true_iff, !forallb_forall, !Z.ltb_lt in well.
    destruct well as (((Htotal%IZR_lt & Hunit%IZR_lt) & Hloops) & Hall). do 2 (split; [easy|]).
    split.
    - split.
      + intros Hempty. unfold total_in in Htotal. rewrite Hempty in Htotal. simpl in Htotal. lra.
      + intros u H%Hloops. now rewrite Nat.eqb_refl in H.
    - intros e. destruct (le_lt_dec (length types) e) as [He|He].
      + unfold cents_in, units_in, weight_in. rewrite !nth_overflow by now rewrite map_length.
        unfold Q2R. simpl. change (0 / 1)%Z with 0%Z. lra.
      + specialize (Hall e). rewrite !andb_true_iff, !Z.leb_le, Z.eqb_eq in Hall.
        destruct Hall as [[Hr%IZR_le Hw%IZR_le] Heq%(f_equal IZR)].
        { apply in_seq. unfold graph_in. rewrite map_length. lia. }
        rewrite !mult_IZR in Heq. assert (H : Q2R (weight_in e) = IZR (cents_in e) / IZR unit_in).
        { unfold Q2R. field_simplify_eq; [lra|]. split; [lra|now apply not_0_IZR]. }
        rewrite H. pose proof (Rinv_0_lt_compat _ Hunit). repeat split; nra.
  Qed.

  Variable m : nat.
  Hypothesis some_rounds : (0 <? m) = true.
  Notation K := (listed types m).

  Lemma listed_rate e : rate K e = m / IZR total_in * IZR (units_in e).
  Proof.
    unfold total_in, edges, graph_in. rewrite IZR_sum, map_length. simpl. unfold units_in. lra.
  Qed.

  Lemma rounds_ge_1 : 1 <= m.
  Proof. apply (le_INR 1). now apply Nat.ltb_lt. Qed.

  Lemma listed_valid : valid_market K.
  Proof.
    destruct well_listed_spec as (Htotal & _ & HG & H). pose proof rounds_ge_1.
    do 2 (split; [easy|]). split.
    - rewrite (sum_ext _ _ _ (fun e _ => listed_rate e)), sum_scale, <- IZR_sum.
      change (sumZ _ _) with total_in. simpl. field. lra.
    - intros e. split; [|apply H]. rewrite listed_rate. pose proof (Rinv_0_lt_compat _ Htotal).
      apply Rmult_le_pos; [nra|apply H].
  Qed.

  Lemma listed_chance e : chance K e = IZR (units_in e) / IZR total_in.
  Proof.
    destruct well_listed_spec as [? _]. pose proof rounds_ge_1.
    unfold chance. rewrite listed_rate. simpl. field. lra.
  Qed.

  Lemma fraction a b : 0 < IZR b -> Q2R (a # Z.to_pos b) = IZR a / IZR b.
  Proof. intros H%lt_IZR. unfold Q2R. simpl. now rewrite Z2Pos.id. Qed.

  Theorem online_listed : online K = online_of m.
  Proof.
    destruct well_listed_spec as (Htotal & Hunit & _ & H). unfold online, online_of.
    rewrite (still_to_win_value K listed_valid).
    pose proof (exact_table_spec graph_in _ _ _ _ _ (weight K) Htotal Hunit listed_chance
      (fun e => proj2 (proj2 (H e))) (chances_of_market K listed_valid) m) as Htable.
    destruct (exact_table _ _ _ _ _) as [scale v], Htable as [Hscale Htable].
    rewrite fraction, mult_IZR by (rewrite mult_IZR; nra). now apply Htable.
  Qed.

  Theorem offline_listed : offline K = offline_of m.
  Proof.
    destruct well_listed_spec as (Htotal & Hunit & _ & H). unfold offline, offline_of.
    rewrite (over_arrivals_mean K listed_valid), (offline_terms_spec _ _ _ _ _ _ (weight K)
      Htotal Hunit listed_chance (fun e => proj2 (proj2 (H e)))).
    pose proof (pow_lt _ m Htotal). rewrite fraction; rewrite mult_IZR, <- pow_IZR; [|nra].
    unfold value, Rdiv. rewrite IZR_sum, (Rmult_comm (sum _ _)), <- !sum_scale. apply sum_ext.
    intros [s a] _. rewrite mult_IZR, <- pow_IZR, Rpow_mult_distr, pow_inv. simpl. field. lra.
  Qed.
End Listed.
