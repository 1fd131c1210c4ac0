(* Weighted-boosted, steps 2 and 3. The two layers score well, because the chances of being in
   the optimum are an average of matchings. *)
From Kiid Require Export Heaviest Levels Schedules Counting PolicyNumbers.

Lemma outside_spec G N e : In e (outside G N) <-> In e (edges G) /\ ~ In e N.
Proof. unfold outside. now rewrite filter_In, negb_true_iff, <- not_true_iff_false, member_In. Qed.

Section Layers.
  Context `{policy : Policy}.
  Variables (w : nat -> R) (N1 N2 : list nat).
  Hypothesis w_nonneg : forall e, 0 <= w e.

  Notation beside := (beside G M w).
  Notation score := (score G M w).
  Let W := sum M w.

  Lemma beside_bound f : sum M (fun e => ind (meeting f e) * w e) <= beside f.
  Proof.
    unfold PoliciesStatement.beside, held. rewrite !sum_filter, <- sum_plus. apply sum_le.
    intros e _. specialize (w_nonneg e). unfold meeting, meet.
    destruct (touches G e _), (touches G e _); simpl; lra.
  Qed.

  Lemma beside_nonneg f : 0 <= beside f.
  Proof. apply Rplus_le_le_0_compat; now apply sum_nonneg. Qed.

  (* Adding up [beside] counts each edge of M by the loads at its ends. *)
  Lemma sum_beside y room :
    (forall e u, In e M -> touches G e u = true -> load_at G y u <= room e) ->
    sum (edges G) (fun f => y f * beside f) <= 2 * sum M (fun e => w e * room e).
  Proof.
    intros Hroom. rewrite (sum_ext _ _ (fun f => sum M (fun e =>
      w e * (ind (touches G f (end1 e)) * y f + ind (touches G f (end2 e)) * y f)))).
    - rewrite sum_swap, <- sum_scale. apply sum_le. intros e He.
      rewrite sum_scale, sum_plus, <- !sum_filter. specialize (w_nonneg e).
      pose proof (Hroom e _ He (touches_fst G e)). pose proof (Hroom e _ He (touches_snd G e)).
      unfold load_at in *. nra.
    - intros f Hf%ends_differ. unfold PoliciesStatement.beside, held.
      rewrite !sum_filter, <- sum_plus, <- sum_scale. apply sum_ext.
      intros e He%M_edges%ends_differ.
      unfold touches. rewrite !(Nat.eqb_sym (end1 f)), !(Nat.eqb_sym (end2 f)).
      destruct (Nat.eqb_spec (end1 e) (end1 f)), (Nat.eqb_spec (end1 e) (end2 f)),
        (Nat.eqb_spec (end2 e) (end1 f)), (Nat.eqb_spec (end2 e) (end2 f)); simpl;
          lra || congruence.
  Qed.

  Lemma beside_a_matching N : incl N (edges G) -> is_matching G N = true -> sum N beside <= 2 * W.
  Proof.
    intros Hin HN. rewrite <- (sum_over_matching N) by easy.
    eapply Rle_trans; [apply (sum_beside _ (fun _ => 1))|].
    - intros _ u _ _. unfold load_at.
      rewrite sum_filter, (sum_ext _ _ _ (fun e _ => Rmult_comm _ _)).
      rewrite sum_over_matching, matching_degree by easy. apply ind_bounds.
    - rewrite (sum_ext M _ w) by (intros; lra). apply Rle_refl.
  Qed.

  Variable x : nat -> R.
  Hypothesis x_feasible : feasible G (fun s => 1 - exp (- s)) x.
  Hypothesis x_average : forall value bound,
    (forall K, incl K (edges G) -> is_matching G K = true -> sum K value <= bound) ->
    sum (edges G) (fun e => value e * x e) <= bound.
  Hypothesis plan : layers G M w N1 N2.

  Let N1_edges : incl N1 (edges G).
  Proof. intros e He. now apply plan, outside_spec in He. Qed.
  Let N1_outside e : In e N1 -> ~ In e M.
  Proof. intros He. now apply plan, outside_spec in He. Qed.
  Let N1_matching : is_matching G N1 = true.
  Proof. apply plan. Qed.

  (* The weight of x, its weight on M, and its score outside some edges. *)
  Let X := sum (edges G) (fun e => w e * x e).
  Let on_M := sum M (fun e => w e * x e).
  Let score_outside N := sum (edges G) (fun e => ind (negb (member e N)) * score e * x e).

  Lemma layer_scores N K : heaviest G score (outside G N) K -> score_outside N <= sum K score.
  Proof.
    intros Hbest. apply x_average. intros K' Hin HK'.
    apply (heaviest_filter G score _ _ _ _ Hbest HK').
    intros e He Hp. apply filter_In. auto.
  Qed.

  Lemma sum_outside_M f :
    sum (edges G) (fun e => ind (negb (member e M)) * f e) = sum (edges G) f - sum M f.
  Proof.
    rewrite <- sum_over_M, <- sum_minus. apply sum_ext. intros e _.
    destruct (member e M); simpl; lra.
  Qed.

  Lemma score_of_x : reach * (X - on_M) - 2 * cost * (W - on_M) <= score_outside M.
  Proof.
    assert (Hbeside : sum (edges G) (fun f => ind (negb (member f M)) * x f * beside f)
                      <= 2 * sum M (fun e => w e * (1 - x e))).
    { apply sum_beside. intros e u He Hu. unfold load_at. rewrite sum_filter.
      rewrite (sum_ext _ _ (fun f => ind (negb (member f M)) * (ind (touches G f u) * x f))),
        sum_outside_M
        by (intros; lra).
      pose proof (load_le_1 x x_feasible u).
      pose proof (term_le_sum M (fun f => ind (touches G f u) * x f) e) as Hown. cbv beta in Hown.
      rewrite Hu in Hown. simpl ind in Hown.
      specialize (Hown (fun f => Rmult_le_pos _ _ (proj1 (ind_bounds _)) (proj1 x_feasible f)) He).
      lra. }
    rewrite (sum_ext M _ (fun e => w e - w e * x e)), sum_minus in Hbeside by (intros; lra).
    apply (Rmult_le_compat_l cost) in Hbeside; [|pose proof layer_numbers; lra].
    unfold score_outside.
    rewrite (sum_ext _ _ (fun e => reach * (ind (negb (member e M)) * (w e * x e))
      - cost * (ind (negb (member e M)) * x e * beside e))) by (intros;
          unfold PoliciesStatement.score; lra).
    rewrite sum_minus, !sum_scale, sum_outside_M. unfold X, on_M, W. lra.
  Qed.

  Let g := 1 - / exp 1.
  Let gamma := exp (- (1)) - exp (- (1 + 1)).

  Lemma two_edges_that_meet f e : In f (edges G) -> In e (edges G) -> f <> e -> meet G f e = true ->
    x f - gamma <= g - x e.
  Proof.
    intros Hf He Hdistinct Hmeet. pose proof (x_le_pair x x_feasible f e Hf He Hdistinct Hmeet).
    unfold g, gamma. rewrite <- exp_Ropp. lra.
  Qed.

  (* Where x is large on the first layer, it is small on the edges of M beside it. *)
  Lemma heavy_part : sum N1 (fun f => score f * Rmax 0 (x f - gamma))
    <= sum M (fun e => (reach - cost) * w e * Rmax 0 (g - x e)).
  Proof.
    pose proof layer_numbers as Hnumbers. fold gamma in Hnumbers. pose proof basic_numbers.
    apply by_levels.
    { intros f Hf%N1_edges%(x_le_single x x_feasible). lra. }
    { intros e _. pose proof (proj1 x_feasible e). unfold g. lra. }
    intros level _. set (A := filter _ N1).
    set (B := sum M (fun e => ind (negb (free G A e)) * w e)).
    assert (Hmet : forall e, free G A e = false -> exists f, In f A /\ meet G f e = true).
    { intros e Hblocked. apply existsb_exists. rewrite <- negb_true_iff in Hblocked.
      rewrite <- Hblocked.
      clear. induction A as [|f A IH]; simpl; [easy|]. now rewrite IH, negb_andb, negb_involutive. }
    assert (Hweight : sum A w <= B).
    { apply (exchange G w (edges G)); [apply plan| |now apply matching_filter].
      intros f []%filter_In. auto. }
    assert (Hbeside : B <= sum A beside).
    { eapply Rle_trans; [|apply sum_le; intros; apply beside_bound]. rewrite sum_swap. apply sum_le.
      intros e _. assert (Hterm : forall f, 0 <= ind (meeting f e) * w e)
        by (intros; apply Rmult_le_pos; [apply ind_bounds|easy]).
      destruct (free G A e) eqn:He; simpl; [rewrite Rmult_0_l; now apply sum_nonneg|].
      apply Hmet in He as (f & Hf & Hmeet). eapply Rle_trans; [|apply (term_le_sum A _ f Hterm Hf)].
      unfold meeting. rewrite meet_sym, Hmeet. simpl. lra. }
    assert (Hlevel : B <= sum (filter (fun e => above (g - x e) level) M) w).
    { rewrite sum_filter. apply sum_le. intros e He. apply Rmult_le_compat_r; [easy|].
      destruct (free G A e) eqn:Hfree; [apply ind_bounds|].
      apply Hmet in Hfree as (f & [Hf Habove]%filter_In & Hmeet).
      apply two_edges_that_meet in Hmeet; [|now apply N1_edges|now apply M_edges|].
      - unfold above in *. destruct (Rlt_dec _ _), (Rlt_dec _ _); simpl; easy || lra.
      - intros ->. now apply (N1_outside e). }
    unfold PoliciesStatement.score. rewrite sum_minus, !sum_scale.
    change (sum A (fun e => w e)) with (sum A w). nra.
  Qed.

  Lemma both_layers : X <= W -> 0.111 * (X - W) + 0.01889 * W <= sum N1 score + sum N2 score.
  Proof.
    intros HX. pose proof layer_numbers as Hnumbers. fold gamma in Hnumbers.
    pose proof basic_numbers.
    destruct plan as (_ & Hfirst & Hsecond).
    pose proof (layer_scores _ _ Hfirst) as H1. pose proof (layer_scores _ _ Hsecond) as H2.
    replace (score_outside (M ++ N1)) with (score_outside M - sum N1 (fun e =>
      score e * x e)) in H2.
    2: { rewrite <- (sum_over_matching N1) by easy. unfold score_outside. rewrite <- sum_minus.
         apply sum_ext. intros e _. unfold member at 3. rewrite existsb_app.
         fold (member e M) (member e N1).
         destruct (member e M) eqn:HM, (member e N1) eqn:HN; simpl; try lra.
         rewrite member_In in *. now apply N1_outside in HN. }
    assert (Hsplit : sum N1 (fun e => score e * x e)
      <= gamma * sum N1 score + sum N1 (fun f => score f * Rmax 0 (x f - gamma))).
    { rewrite <- sum_scale, <- sum_plus. apply sum_le.
      intros e He%(heaviest_has_no_loss _ _ _ _ _ Hfirst).
      pose proof (Rmax_r 0 (x e - gamma)). nra. }
    assert (Hslack : forall e, In e M -> 0 <= g - x e).
    { intros e He%M_edges%(x_le_single x x_feasible). unfold g. lra. }
    set (Z := sum M (fun e => w e * (g - x e))).
    assert (HZ : 0 <= Z) by (apply sum_nonneg; intros; apply Rmult_le_pos; auto).
    assert (Hon_M : on_M = g * W - Z).
    { unfold W, Z. rewrite <- sum_scale, <- sum_minus. apply sum_ext. intros. lra. }
    pose proof heavy_part as Hheavy.
    rewrite (sum_ext M _ (fun e => (reach - cost) * (w e * (g - x e)))), sum_scale in Hheavy
      by (intros; rewrite Rmax_right by auto; lra).
    fold Z in Hheavy. assert (HW : 0 <= W) by now apply sum_nonneg.
    assert (HR : 0.062683 * (X - W) + 0.029064 * (0.36787 * W + Z) <= score_outside M).
    { pose proof score_of_x as HR. rewrite Hon_M in HR. unfold g in HR.
      assert (0.029064 * (0.36787 * W + Z) <= (reach - 2 * cost) * (/ exp 1 * W + Z))
        by (apply Rmult_le_compat; nra).
      assert (0.062683 * (X - W) <= reach * (X - W)) by nra. lra. }
    set (least := 0.062683 * (X - W) + _) in HR.
    assert ((2 - gamma) * least - 0.046 * Z <= sum N1 score + sum N2 score).
    { assert ((1 - gamma) * least <= (1 - gamma) * sum N1 score) by (apply Rmult_le_compat_l; lra).
      assert ((reach - cost) * Z <= 0.046 * Z) by nra. lra. }
    assert (0 <= (0.23255 - gamma) * W /\ 0 <= (0.23255 - gamma) * Z /\ 0
      <= (gamma - 0.23254) * (W - X))
      by (repeat split; apply Rmult_le_pos; lra).
    unfold least in *. lra.
  Qed.
End Layers.
