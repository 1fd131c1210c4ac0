(* Each claim of ScaledStatement.v. *)
From Kiid Require Import Paths AnyRatesLP ScaledNumbers.

Lemma spared_enough (m : nat) : 7 <= m -> 0.00918 <= spared_time (/ m) 3.5 m.
Proof.
  intros Hm. destruct m as [|k]; [simpl in Hm; lra|]. rewrite spared_time_closed by lra.
  set (u := / S k). assert (Hu : S k * u = 1) by (apply Rinv_r; lra). assert (0 < u <= / 7) by nra.
  assert ((1 - 2 * 3.5 * u) ^ S k <= exp (- 7)).
  { replace (- 7) with (S k * (- 7 * u)) by lra. rewrite exp_times. apply pow_incr.
    pose proof (exp_ineq1_le (- 7 * u)). lra. }
  assert ((1 - 3.5 * u) ^ k <= exp (- 3.5)).
  { apply Rle_trans with (exp (- (3.5 * u) - (3.5 * u) ^ 2 / 2) ^ k).
    - apply pow_incr. split; [|apply one_minus_le_exp]; lra.
    - rewrite <- exp_times. apply exp_monotone. rewrite S_INR in Hu.
      replace (k * _) with (- (k * u) * (3.5 + 6.125 * u)) by lra.
      replace (k * u) with (1 - u) by lra. nra. }
  rewrite Hu. pose proof path_constant. lra.
Qed.

Section Scaled.
  Variables (K : market) (x : nat -> R).
  Hypothesis valid : valid_market K.
  Hypothesis solves : natural_lp K x.
  Notation G := (pairs K).
  Notation end1 e := (fst (ends G e)).
  Notation end2 e := (snd (ends G e)).

  Definition offer (e : nat) : R := Rmin (rate K e) (7 / 4 * x e).

  Lemma rate_nonneg e : 0 <= rate K e.
  Proof. apply valid. Qed.

  Lemma offer_nonneg e : 0 <= offer e.
  Proof. apply Rmin_glb; [apply rate_nonneg|]. pose proof (proj1 solves e). lra. Qed.

  Lemma star_bound v chosen : let part := fun f => sum (edges G) (fun e =>
    ind (touches G e v && chosen e) * f e) in part x <= 1 - exp (- part (rate K)).
  Proof. cbv beta zeta. rewrite <- !sum_filter. apply solves. Qed.

  Lemma share_below_rate e : In e (edges G) -> x e <= rate K e.
  Proof.
    intros He. pose proof (star_bound (end1 e) (Nat.eqb e)) as H. cbv beta zeta in H.
    assert (Hone :
      forall f, sum (edges G) (fun g => ind (touches G g (end1 e) && (e =? g)) * f g) = f e).
    { intros f. rewrite <- (sum_single (edges G) e f (edges_NoDup G) He). apply sum_ext. intros g _.
      destruct (Nat.eqb_spec e g) as [<-|]; now rewrite ?touches_fst, ?andb_false_r. }
    rewrite !Hone in H. pose proof (exp_ineq1_le (- rate K e)). lra.
  Qed.

  Definition share (v : nat) : R := load G x v / load G offer v.

  Lemma share_spec v : share v * load G offer v = load G x v /\
  share_fits (load G offer v) (share v).
  Proof.
    assert (Hx : 0 <= load G x v)
      by (apply over_offers_nonneg; intros; apply solves || apply ind_bounds).
    assert (Hone : load G x v <= 1).
    { eapply Rle_trans; [|eapply Rle_trans; [apply (star_bound v (fun _ => true))|]].
      - apply sum_le. intros. rewrite andb_true_r. lra.
      - pose proof (exp_pos (- sum (edges G) (fun e => ind (touches G e v && true) * rate K e))).
        lra. }
    assert (Hlow : load G x v <= load G offer v).
    { apply sum_le. intros e He%share_below_rate. apply Rmult_le_compat_r; [apply ind_bounds|].
      pose proof (proj1 solves e). apply Rmin_glb; lra. }
    assert (Hhigh : load G offer v <= 7 / 4 * load G x v).
    { unfold load, over_offers. rewrite <- sum_scale. apply sum_le. intros e _.
      rewrite <- Rmult_assoc.
      apply Rmult_le_compat_r; [apply ind_bounds|apply Rmin_r]. }
    assert (Hcut : 7 / 4 * load G x v - load G offer v <= 0.1904).
    { set (cut := fun e => if Rle_dec (rate K e) (7 / 4 * x e) then true else false).
      pose proof (star_bound v cut) as H. cbv beta zeta in H.
      set (X := sum _ (fun e => _ * x e)) in H. set (s := sum _ _) in H.
      replace (_ - _) with (7 / 4 * X - s); [pose proof (load_shortfall s); lra|].
      unfold X, s, load, over_offers. rewrite <- !sum_scale, <- !sum_minus. apply sum_ext.
      intros e _. unfold offer, Rmin, cut. destruct (Rle_dec _ _), (touches G e v); simpl; lra. }
    assert (H : share v * load G offer v = load G x v /\ share v <= 1).
    { unfold share. destruct (Req_dec (load G offer v) 0) as [H|H].
      - replace (load G x v) with 0 by lra. lra.
      - assert (load G x v / load G offer v * load G offer v = load G x v) by now field. nra. }
    unfold share_fits. lra.
  Qed.

  Hypothesis G_simple : simple_graph G.

  Lemma shares_add_up :
    over_offers G offer (fun e => share (end1 e) + share (end2 e)) = 2 * sum (edges G) x.
  Proof.
    (* Both sides add up offer times x over the load, for each two edges at a vertex v. *)
    set (link := fun e f v => ind (touches G f v) * (offer e * x f / load G offer v)).
    transitivity (sum (edges G) (fun e => sum (edges G) (fun f =>
      link e f (end1 e) + link e f (end2 e)))).
    { apply sum_ext. intros e _. unfold share, load at 1 3, over_offers, Rdiv.
      rewrite !(Rmult_comm (sum _ _)), <- !sum_scale, <- sum_plus, <- sum_scale. apply sum_ext.
      intros f _. unfold link. lra. }
    rewrite sum_swap, <- sum_scale. apply sum_ext. intros f Hf.
    assert (Hend : forall v, touches G f v = true -> x f / load G offer v * load G offer v = x f).
    { intros v Hv. destruct (Req_dec (load G offer v) 0) as [H|H]; [|now field].
      assert (Hle : x f * ind (touches G f v) <= load G x v).
      { apply (term_le_sum _ (fun e => x e * ind (touches G e v))); [|easy]. intros.
        apply Rmult_le_pos; [apply solves|apply ind_bounds]. }
      rewrite <- (proj1 (share_spec v)), Hv, H in *. pose proof (proj1 solves f). simpl in Hle. lra.
      }
    replace (2 * x f) with (x f / load G offer (end1 f) * load G offer (end1 f)
                            + x f / load G offer (end2 f) * load G offer (end2 f))
      by (rewrite !Hend; auto using touches_fst, touches_snd; lra).
    unfold load at 2 4, over_offers. rewrite <- !sum_scale, <- sum_plus. apply sum_ext. intros e He.
    apply (ends_differ G (proj1 valid)) in He, Hf. unfold link, touches. revert He Hf.
    destruct (ends G e) as [a b], (ends G f) as [c d]. cbn [fst snd]. intros He Hf.
    rewrite (Nat.eqb_sym c a), (Nat.eqb_sym d a), (Nat.eqb_sym c b), (Nat.eqb_sym d b).
    destruct (Nat.eqb_spec a c), (Nat.eqb_spec a d), (Nat.eqb_spec b c), (Nat.eqb_spec b d);
      subst; try congruence; simpl; lra.
  Qed.

  Hypothesis counted : unweighted K.
  Hypothesis long : 7 <= rounds K.

  Lemma scaled_earns : 0.5471 * sum (edges G) x <= earns K (scaled_fractional K x).
  Proof.
    unfold scaled_fractional. rewrite (earns_by_offers K _ offer valid).
    2:{ intros e _. unfold offer. destruct (rate_nonneg e) as [Hr|<-].
        - replace (7 / 4 * x e) with (rate K e * (7 / 4 * x e / rate K e)) at 1 by (field; lra).
          unfold Rmin. repeat destruct (Rle_dec _ _); nra.
        - pose proof (proj1 solves e). rewrite Rmin_left; lra. }
    set (u := / rounds K). assert (Hu : rounds K * u = 1) by (apply Rinv_r; lra).
    assert (0 < u <= / 7) by nra.
    assert (Hrivals : forall f, rivals G offer f <= 3.5).
    { intros f. apply Rle_trans with (load G offer (end1 f) + load G offer (end2 f)).
      - unfold load. rewrite <- over_offers_plus. apply over_offers_le; [apply offer_nonneg|].
        intros e. unfold meet. destruct (touches G e (end1 f)), (touches G e (end2 f)); simpl; lra.
      - destruct (share_spec (end1 f)) as (_ & ? & _), (share_spec (end2 f)) as (_ & ? & _). lra. }
    assert (Hfit : chances G (offer_chance offer u)).
    { unfold offer_chance. split; [intros e; pose proof (offer_nonneg e); nra|]. rewrite sum_scale.
      enough (sum (edges G) offer <= rounds K) by nra. rewrite <- (proj1 (proj2 (proj2 valid))).
      apply sum_le. intros. apply Rmin_l. }
    eapply Rle_trans, (offers_earn G offer u 3.5 offer_nonneg); trivial; try lra; [|apply valid].
    pose proof (paths_in_all G offer (proj1 valid) G_simple offer_nonneg) as Hpaths.
    apply (Rmult_le_compat_l 0.00918) in Hpaths; [|lra].
    apply Rle_trans with (over_offers G offer (fun f => free_time u (rivals G offer f) (rounds K))
                          + 0.00918 * over_offers G offer (paths G offer)).
    - eapply Rle_trans, Rplus_le_compat_l, Hpaths.
      replace (0.5471 * _) with (0.5471 / 2 * (2 * sum (edges G) x)) by lra.
      rewrite <- shares_add_up, <- !over_offers_scale, <- over_offers_plus. apply sum_le.
      intros e He.
      destruct (offer_nonneg e) as [Hy|<-]; [apply Rmult_le_compat_l|]; try lra.
      destruct (loads_at G offer G_simple e He) as (H1 & H2 & H3).
      assert (Hside : forall p, 0 <= over_offers G offer (fun f => ind (p f)))
        by (intros; apply over_offers_nonneg; intros; apply offer_nonneg || apply ind_bounds).
      pose proof (Hside (side1 G e)). pose proof (Hside (side2 G e)).
      apply per_pair; try apply share_spec; try lra.
      replace (_ + _ - offer e) with (rivals G offer e) by lra. rewrite free_time_closed.
      specialize (Hrivals e). set (h := rivals G offer e) in *.
      replace (- h) with (rounds K * (- h * u)) by nra. rewrite exp_times.
      apply Rplus_le_compat_l, Ropp_le_contravar, pow_incr. pose proof (exp_ineq1_le (- h * u)).
      nra.
    - rewrite <- over_offers_scale, <- over_offers_plus. apply (over_le G offer offer_nonneg).
      intros e He. rewrite (counted e He). pose proof (spared_enough _ long) as Hspared.
      fold u in Hspared.
      pose proof (paths_nonneg G offer offer_nonneg e). nra.
  Qed.
End Scaled.

Theorem scaled_547 : ScaledStatement.Claim.scaled_547.
Proof.
  intros K x valid counted simple long [solves best]. apply Rle_ge.
  eapply Rle_trans, (scaled_earns K x valid solves simple counted long).
  destruct (offline_within_lp K valid) as (z & Hz & Hoff). specialize (best z Hz).
  rewrite (sum_ext _ _ z) in Hoff by (intros e ->%counted; lra).
  assert (0 <= sum (edges (pairs K)) z) by (apply sum_nonneg; intros; apply Hz).
  set (u := 1 / rounds K) in *. assert (rounds K * u = 1) by (unfold u; field; lra).
  assert (0 < u <= / 7) by nra. assert ((0.547 - u) * (1 + u) <= 0.547) by nra.
  apply (Rmult_le_compat_l (0.547 - u)) in Hoff; nra.
Qed.

Theorem lp_plan_exists : ScaledStatement.Claim.lp_plan_exists.
Proof.
  intros K valid. set (values := fun v => exists x, natural_lp K x /\ v = sum (edges (pairs K)) x).
  destruct (offline_within_lp K valid) as (z & Hz & _).
  destruct (completeness values) as (top & Habove & Hleast); [| now eexists; exists z|].
  { exists (sum (edges (pairs K)) (rate K)). intros v (x & Hx & ->). apply sum_le.
    now apply share_below_rate. }
  apply Classical_Prop.NNPP. intros Hnone.
  assert (Hall : is_upper_bound values (0.9999 * top)).
  { intros v (x & Hx & ->). apply Rnot_lt_le. intros Hgood. apply Hnone. exists x. split; [easy|].
    intros t Ht. assert (sum (edges (pairs K)) t <= top) by (apply Habove; now exists t). lra. }
  apply Hleast in Hall. apply Hnone. exists z. split; [easy|]. intros t Ht.
  assert (sum (edges (pairs K)) t <= top) by (apply Habove; now exists t).
  assert (0 <= sum (edges (pairs K)) z) by (apply sum_nonneg; intros; apply Hz). lra.
Qed.
