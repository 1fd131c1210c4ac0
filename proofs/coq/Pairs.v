(* Weighted-paired, steps 2 and 3. Independent optima share little, so a good pair scores well. *)
From Kiid Require Export Chains Weighted.

Lemma best_of {A} (l : list A) (value : A -> R) :
  l <> [] -> exists a, In a l /\ forall b, In b l -> value b <= value a.
Proof.
  induction l as [|x [|y l] IH]; intros H; [easy|exists x; simpl; intuition (subst; lra)|].
  destruct IH as (a & Ha & Hbest); [easy|]. destruct (Rle_dec (value x) (value a)).
  - exists a. split; [now right|]. intros b [<-|]; auto.
  - exists x. split; [now left|]. intros b [<-|Hb%Hbest]; lra.
Qed.

(* The best of all pairs is a good one. *)
Lemma best_pair G w : exists M1 M2, good_pair G w M1 M2.
Proof.
  set (all := filter (is_matching G) (sublists (edges G))).
  assert (Hall : forall N, In N all -> matching G N) by now intros N [?%sublists_incl ?]%filter_In.
  assert (Hsame : forall N, matching G N ->
    exists K, In K all /\ forall e, ind (member e K) = ind (member e N)).
  { intros N [Hin HN]. destruct (matching_in_order G _ N Hin HN) as (K & HK & Hsum).
    exists K. split; [easy|]. intros e. specialize (Hsum (fun f => ind (e =? f) * 1)).
    enough (H : forall L, is_matching G L = true ->
      sum L (fun f => ind (e =? f) * 1) = ind (member e L))
      by (rewrite <- !H; auto; now apply Hall).
    intros L HL%matching_NoDup. destruct (member e L) eqn:He.
    { apply sum_single; now rewrite <- ?member_In. }
    apply sum_zero. intros f Hf%member_In. destruct (Nat.eqb_spec e f); simpl; lra || congruence. }
  assert (Hnone : matching G []) by easy. destruct (Hsame _ Hnone) as (K0 & HK0 & _).
  destruct (best_of (list_prod all all) (fun p => pair_score w (fst p) (snd p)))
    as ([M1 M2] & [H1 H2]%in_prod_iff & Hbest).
  { intros H. apply (in_nil (a := (K0, K0))). rewrite <- H. now apply in_prod. }
  assert (Hle : forall N1 N2, matching G N1 -> matching G N2 ->
    pair_score w N1 N2 <= pair_score w M1 M2).
  { intros N1 N2 HN1 HN2.
    destruct (Hsame N1 HN1) as (K1 & HK1 & E1), (Hsame N2 HN2) as (K2 & HK2 & E2).
    eapply Rle_trans; [right|now apply (Hbest (K1, K2)), in_prod]. simpl.
    rewrite !(pair_score_by_edges G) by auto. apply sum_ext. intros. unfold edge_score.
    now rewrite E1, E2. }
  exists M1, M2. split; [|split]; auto. intros draws Hdraws.
  assert (0 <= pair_score w M1 M2).
  { eapply Rle_trans; [|now apply (Hle [] [])]. unfold pair_score, sum. simpl. lra. }
  apply Rle_trans with (sum draws (fun _ => sum draws (fun _ => pair_score w M1 M2))).
  - apply sum_le. intros N HN. apply sum_le. auto.
  - rewrite !sum_const. nra.
Qed.

Section Pairs.
  Context {graph : Graph}.
  Variables (w : nat -> R) (M1 M2 : list nat).
  Hypothesis w_nonneg : forall e, 0 <= w e.
  Hypothesis plan : good_pair G w M1 M2.
  Let score := 1.001 * pair_score w M1 M2.
  Let best := weighted_optimum G w.
  Let x := chance_in best.

  Lemma matchings_are_light N : matching G N -> sum N w <= score / 0.632.
  Proof.
    intros HN. pose proof (proj2 (proj2 plan) [N] ltac:(now intros K [<-|[]])) as H.
    fold score in H. rewrite !sum_cons, !sum_nil in H. unfold pair_score in H.
    rewrite sum_filter, (sum_ext N (fun _ => _ * _) w) in H; [simpl in H; lra|].
    intros e ->%member_In. simpl. lra.
  Qed.

  Lemma best_is_matching h : incl h (edges G) -> matching G (best h).
  Proof. intros H. destruct (weighted_optimum_spec G w h). split; eauto using incl_tran. Qed.

  (* Step 2. The draws are the optima of all sequences of arrivals. *)
  Lemma two_optima : sum (edges G) (fun e => w e * (0.706 * x e - 0.074 * x e ^ 2)) <= score.
  Proof.
    set (draws := map best (sequences G m)).
    assert (Hdraws : forall N, In N draws -> matching G N).
    { intros N (h & <- & Hh)%in_map_iff. apply best_is_matching. revert h Hh.
      generalize m as k. induction k as [|k IH]; simpl; [now intros h [<-|[]]|].
      intros h (start & Hstart & (e & <- & He)%in_map_iff)%in_flat_map.
      apply incl_app; [auto|now intros f [<-|[]]]. }
    assert (Hsize : 0 < m ^ m) by (apply pow_lt; pose proof m_ge_1; lra).
    assert (Hmean : forall X, sum draws X = m ^ m * expect m (fun h => X (best (rev h)))).
    { intros X. rewrite expect_as_sum, <- Rmult_assoc, Rinv_r, Rmult_1_l by lra. unfold draws.
      rewrite sum_map. apply sum_ext. intros. now rewrite rev_involutive. }
    assert (Hcount : INR (length draws) = m ^ m).
    { rewrite <- (Rmult_1_r (length _)), <- sum_const, Hmean, expect_const. lra. }
    assert (Hlinear : forall e b c,
      sum draws (fun N => b + c * ind (member e N)) = m ^ m * (b + c * x e)).
    { intros. now rewrite Hmean, expect_plus, expect_const, expect_scale. }
    apply (Rmult_le_reg_r (length draws ^ 2)); [nra|]. eapply Rle_trans; [right|now apply plan].
    rewrite (sum_ext draws _ (fun N => sum (edges G) (fun e =>
      m ^ m * w e * 0.353 * x e + m ^ m * w e * (0.353 - 0.074 * x e) * ind (member e N)))).
    - rewrite sum_swap, Rmult_comm, <- sum_scale. apply sum_ext. intros e _.
      rewrite Hlinear, Hcount. lra.
    - intros N HN. rewrite (sum_ext _ _ _ (fun K HK =>
        pair_score_by_edges G w N K (Hdraws N HN) (Hdraws K HK))), sum_swap.
      apply sum_ext. intros e _. unfold edge_score.
      rewrite (sum_ext _ _ (fun K => w e * 0.353 * ind (member e N)
        + w e * (0.353 - 0.074 * ind (member e N)) * ind (member e K))), Hlinear; intros; lra.
  Qed.

  (* Step 3. At finite m the capacities of the Natural LP are larger by the factor [lp_gap]. *)
  Variable y : nat -> R.
  Hypothesis y_feasible : feasible G (fun s => 1 - exp (- s)) y.
  Hypothesis y_value : forall value,
    expect m (fun h => sum (best (rev h)) value) = lp_gap * sum (edges G) (fun e => value e * y e).

  Let x_value e : In e (edges G) -> x e = lp_gap * y e.
  Proof.
    intros He. rewrite <- (sum_single (edges G) e x), <- (sum_single (edges G) e y), <- y_value
      by auto using edges_NoDup. apply chance_in_total, weighted_optimum_spec.
  Qed.

  Definition kept (level y : R) : R :=
    ind (above y level) + ind (negb (above y level) && above y (0.865 - level)) * y.

  Lemma kept_is_light level : 0.44 <= level ->
    sum (edges G) (fun e => w e * kept level (y e)) <= score / 0.632.
  Proof.
    intros Hlevel. set (large := filter (fun e => above (y e) level) (edges G)).
    set (middling e := negb (above (y e) level) && above (y e) (0.865 - level)).
    assert (Hapart : forall e f, In e large -> In f (edges G) -> 0.865 - level < y f ->
      meet G f e = true -> f = e).
    { intros e f [He Hlarge]%filter_In Hf Hyf Hmeet. destruct (Nat.eq_dec f e) as [|Hne]; [easy|].
      pose proof (x_le_pair y y_feasible f e Hf He Hne Hmeet).
      pose proof basic_numbers. pose proof layer_numbers. rewrite <- exp_Ropp in *.
      unfold above in Hlarge. destruct (Rlt_dec _ _); [lra|easy]. }
    assert (Hbound : expect m (fun h => sum (best (rev h)) (fun e => ind (middling e) * w e))
                     <= score / 0.632 - sum large w).
    { rewrite <- (expect_const m (_ - _)). apply expect_le. intros h _ Hh.
      destruct (best_is_matching (rev h)) as [Hin HN]; [intros e He%in_rev; auto|].
      enough (matching G (large ++ filter middling (best (rev h)))) as H%matchings_are_light
        by (rewrite sum_app, (sum_filter (best _)) in H; lra).
      split; [apply incl_app; intros e []%filter_In; auto|].
      apply matching_app; auto using matching_filter.
      - apply matching_spec. split; [apply NoDup_filter, edges_NoDup|].
        intros f e [Hf Hlarge]%filter_In He. apply Hapart; auto.
        unfold above in Hlarge. destruct (Rlt_dec _ _); [lra|easy].
      - intros e He. apply free_spec. intros f [Hf Hmid]%filter_In. apply not_true_is_false.
        intros Hmeet. unfold middling, above in Hmid.
        destruct (Rlt_dec level _) eqn:Hsmall, (Rlt_dec (_ - _) _); try easy.
        apply Hapart in Hmeet as ->; auto. apply filter_In, proj2 in He. unfold above in He.
        now rewrite Hsmall in He. }
    rewrite <- (chance_in_total best (weighted_optimum_spec G w)) in Hbound. fold x in Hbound.
    enough (sum (edges G) (fun e => w e * kept level (y e))
            <= sum large w + sum (edges G) (fun e => ind (middling e) * w e * x e)) by lra.
    unfold large. rewrite sum_filter, <- sum_plus. apply sum_le. intros e He. unfold kept.
    fold (middling e). pose proof lp_gap_bounds. rewrite x_value by easy.
    assert (0 <= ind (middling e) * w e * y e); [|nra].
    repeat apply Rmult_le_pos; apply ind_bounds || apply w_nonneg || apply y_feasible.
  Qed.

  Lemma optima_share_little :
    sum (edges G) (fun e => w e * y e ^ 2)
      <= 0.275 * sum (edges G) (fun e => w e * y e) + 0.226 * (score / 0.632).
  Proof.
    pose proof (kept_is_light 0.5 ltac:(lra)). pose proof (kept_is_light 0.59 ltac:(lra)).
    enough (sum (edges G) (fun e => w e * y e ^ 2) <= 0.275 * sum (edges G) (fun e => w e * y e)
      + 0.136 * sum (edges G) (fun e => w e * kept 0.5 (y e))
      + 0.09 * sum (edges G) (fun e => w e * kept 0.59 (y e))) by lra.
    rewrite <- !sum_scale, <- !sum_plus. apply sum_le. intros e He%(x_le_single y y_feasible).
    pose proof (proj1 y_feasible e) as Hpos. pose proof basic_numbers as He1.
    pose proof (w_nonneg e).
    enough (y e ^ 2 <= 0.275 * y e + 0.136 * kept 0.5 (y e) + 0.09 * kept 0.59 (y e)) by nra.
    unfold kept, above. clear - He Hpos He1. repeat destruct (Rlt_dec _ _); simpl; nra.
  Qed.

  Lemma paired_ratio : (0.667 - 3 * / m) * mean_weighted_OPT G w <= weighted_paired G w M1 M2.
  Proof.
    rewrite mean_weighted_OPT_expect, <- (chance_in_total _ (weighted_optimum_spec G w)).
    fold best x. set (opt := sum _ _). pose proof inv_m_bounds. pose proof lp_gap_bounds.
    assert (Hopt : 0 <= opt).
    { apply sum_nonneg. intros. apply Rmult_le_pos; [easy|]. apply expect_nonneg. intros.
      apply ind_bounds. }
    destruct (Rle_lt_dec (/ m) (1 / 5)) as [Hmany|Hfew].
    2: { assert (/ m >= 1 / 4).
         { pose proof m_ge_1. assert (m * / m = 1) by (field; lra).
           assert (m < 5)%nat as Hm by (apply INR_lt; simpl; nra). apply le_S_n, le_INR in Hm.
           simpl in Hm. nra. }
         apply Rle_trans with 0; [nra|]. now apply pair_earns_something. }
    eapply Rle_trans; [|apply pair_earns; try easy; split; apply plan].
    pose proof two_optima as Htwo. pose proof optima_share_little as Hshare.
    rewrite (sum_ext _ _ (fun e => 0.706 * (w e * x e) - 0.074 * lp_gap ^ 2 * (w e * y e ^ 2))),
      sum_minus, !sum_scale in Htwo by (intros; rewrite x_value by easy; lra). fold opt in Htwo.
    assert (Hy : opt = lp_gap * sum (edges G) (fun e => w e * y e)).
    { rewrite <- sum_scale. apply sum_ext. intros. rewrite x_value by easy. lra. }
    apply (Rmult_le_compat_l (lp_gap ^ 2)) in Hshare; [|nra].
    assert (0 <= score / 0.632) by now apply (matchings_are_light []).
    assert (Hgap : lp_gap * opt <= (1 + / m) * opt /\ lp_gap ^ 2 * score <= (1 + 3 * / m) * score)
      by (split; apply Rmult_le_compat_r; nra).
    assert (Hmain : (0.68565 - 0.021 * / m) * opt <= (1.02647 + 0.08 * / m) * score)
      by (rewrite Hy in *; nra).
    assert ((0.6679 - 0.1 * / m) * opt <= score) by nra.
    replace (pair_score w M1 M2) with (score / 1.001) by (unfold score; lra). nra.
  Qed.
End Pairs.
