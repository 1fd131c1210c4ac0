(* Step 2 of proofs/scaled.md: counting the paths of three edges at their middle edges. *)
From Kiid Require Export ScaledStatement Offers.

Lemma at_most_one (l : list nat) (p : nat -> bool) : NoDup l ->
  (forall e f, In e l -> In f l -> p e = true -> p f = true -> e = f) ->
  sum l (fun e => ind (p e)) <= 1.
Proof.
  induction 1 as [|e l He Hl IH]; intros H; [rewrite sum_nil; lra|]. rewrite sum_cons.
  destruct (p e) eqn:Hp; simpl ind; [|rewrite Rplus_0_l; auto with datatypes].
  rewrite sum_zero; [lra|]. intros f Hf. destruct (p f) eqn:Hq; [|easy].
  destruct He. now rewrite (H e f) by auto with datatypes.
Qed.

Section Paths.
  Variables (G : list (nat * nat)) (y : nat -> R).
  Hypothesis G_valid : type_graph G.
  Hypothesis G_simple : simple_graph G.
  Hypothesis y_nonneg : forall e, 0 <= y e.
  Notation end1 e := (fst (ends G e)).
  Notation end2 e := (snd (ends G e)).
  Notation over := (over_offers G y).

  Lemma ends_differ e : In e (edges G) -> end1 e <> end2 e.
  Proof.
    intros [_ He]%in_seq Hsame. apply (proj2 G_valid (end1 e)). rewrite Hsame at 2.
    rewrite <- surjective_pairing. now apply nth_In.
  Qed.

  Ltac by_vertices := unfold meet, touches;
    repeat match goal with H : In ?e (edges G) |- _ => apply ends_differ in H; revert H end;
    repeat match goal with |- context [ends G ?e] => destruct (ends G e) as [? ?] end;
    cbn [fst snd];
    repeat match goal with |- context [?a =? ?b] =>
      destruct (Nat.eqb_spec a b); [subst|]; try congruence; cbn [andb orb negb] end;
    try easy.

  Definition load (v : nat) : R := over (fun e => ind (touches G e v)).
  Definition side1 (g f : nat) : bool := touches G f (end1 g) && negb (touches G f (end2 g)).
  Definition side2 (g f : nat) : bool := touches G f (end2 g) && negb (touches G f (end1 g)).
  Definition across (g f h : nat) : bool := side1 g f && side2 g h || side2 g f && side1 g h.
  Definition triangle (g f h : nat) : bool := across g f h && meet G h f.

  Lemma over_ext f g : (forall e, In e (edges G) -> f e = g e) -> over f = over g.
  Proof. intros H. apply sum_ext. intros e He. now rewrite H. Qed.

  Lemma over_le f g : (forall e, In e (edges G) -> f e <= g e) -> over f <= over g.
  Proof. intros H. apply sum_le. intros e He. apply Rmult_le_compat_l; auto. Qed.

  Lemma over_swap F : over (fun e => over (F e)) = over (fun f => over (fun e => F e f)).
  Proof.
    unfold over_offers. rewrite <- !(sum_ext _ _ _ (fun e _ => sum_scale _ _ _)), sum_swap.
    do 2 (apply sum_ext; intros ? _). lra.
  Qed.

  Lemma own_load g : In g (edges G) ->
    over (fun f => ind (touches G f (end1 g) && touches G f (end2 g))) = y g.
  Proof.
    intros Hg. rewrite <- (sum_single (edges G) g y (edges_NoDup G) Hg). apply sum_ext. intros f Hf.
    destruct (Nat.eqb_spec g f) as [<-|Hother]; [rewrite touches_fst, touches_snd; simpl; lra|].
    destruct (_ && _) eqn:H; [|simpl; lra]. now apply G_simple, eq_sym in H.
  Qed.

  Lemma loads_at g : In g (edges G) ->
    load (end1 g) = over (fun f => ind (side1 g f)) + y g /\
    load (end2 g) = over (fun f => ind (side2 g f)) + y g /\
    rivals G y g = over (fun f => ind (side1 g f)) + over (fun f => ind (side2 g f)) + y g.
  Proof.
    intros Hg. rewrite <- (own_load g Hg), <- !over_offers_plus. unfold side1, side2.
    repeat split; apply over_ext; intros f _; unfold meet;
      destruct (touches G f (end1 g)), (touches G f (end2 g)); simpl; lra.
  Qed.

  Lemma triangle_turns g f h : In g (edges G) -> In f (edges G) -> In h (edges G) ->
    triangle g f h = true -> triangle h f g = true.
  Proof. intros Hg Hf Hh. unfold triangle, across, side1, side2. by_vertices. Qed.

  Lemma third_side g f h : In g (edges G) -> In f (edges G) -> In h (edges G) ->
    triangle g f h = true ->
    forall v, touches G h v = xorb (touches G g v) (touches G f v).
  Proof. intros Hg Hf Hh H v. revert H. unfold triangle, across, side1, side2. by_vertices. Qed.

  Lemma triangles_on g f : In g (edges G) -> In f (edges G) ->
    sum (edges G) (fun h => ind (triangle g f h)) <= ind (side1 g f) + ind (side2 g f).
  Proof.
    intros Hg Hf. assert (Hone : sum (edges G) (fun h => ind (triangle g f h)) <= 1).
    { apply at_most_one; [apply edges_NoDup|]. intros h k Hh Hk H1 H2. apply G_simple; [easy..|].
      now rewrite !(third_side g f h), <- !(third_side g f k), touches_fst, touches_snd. }
    destruct (side1 g f) eqn:H1, (side2 g f) eqn:H2; simpl; try lra.
    rewrite sum_zero; [lra|]. intros h _. unfold triangle, across. now rewrite H1, H2.
  Qed.

  (* By the inequality of the means, a triangle costs no more than its share of the squares. *)
  Lemma triangles_cost : over (fun g => over (fun f => over (fun h => ind (triangle g f h))))
    <= over (fun g => y g * over (fun f => ind (side1 g f) + ind (side2 g f))).
  Proof.
    set (S := fun F => over (fun f => sum (edges G) (fun g => sum (edges G) (fun h =>
      ind (triangle g f h) * F g h)))).
    assert (Hturn : S (fun _ h => y h ^ 2) <= S (fun g _ => y g ^ 2)).
    { apply over_le. intros f Hf. rewrite sum_swap. apply sum_le. intros g Hg. apply sum_le.
      intros h Hh. apply Rmult_le_compat_r; [apply pow2_ge_0|].
      destruct (triangle h f g) eqn:H; [rewrite (triangle_turns h f g) by easy;
        lra|apply ind_bounds]. }
    apply Rle_trans with (/ 2 * (S (fun g _ => y g ^ 2) + S (fun _ h => y h ^ 2))).
    - unfold S. rewrite over_swap, <- over_offers_plus, <- over_offers_scale. apply over_le.
      intros f _. rewrite <- sum_plus, <- sum_scale. apply sum_le. intros g _. unfold over_offers.
      rewrite <- sum_plus, <- !sum_scale. apply sum_le. intros h _.
      pose proof (pow2_ge_0 (y g - y h)). destruct (triangle g f h); simpl ind; lra.
    - apply Rle_trans with (S (fun g _ => y g ^ 2)); [lra|].
      rewrite <- (over_ext _ _ (fun g _ => over_offers_scale G y _ _)), over_swap.
      apply over_le. intros f Hf. apply sum_le. intros g Hg.
      rewrite (sum_ext _ _ _ (fun h _ => Rmult_comm _ _)), sum_scale.
      pose proof (triangles_on g f Hg Hf). pose proof (pow2_ge_0 (y g)). nra.
  Qed.

  Theorem paths_in_all : over (fun g =>
      let a := load (end1 g) - y g in let b := load (end2 g) - y g in 2 * a * b - y g * (a + b))
    <= over (paths G y).
  Proof.
    pose proof triangles_cost as Hcost. unfold paths. rewrite (over_swap (fun f g => _ * _)).
    eapply Rplus_le_reg_r, Rle_trans, Rplus_le_compat_l, Hcost. rewrite <- !over_offers_plus.
    apply over_le. intros g Hg. destruct (loads_at g Hg) as (-> & -> & _).
    rewrite over_offers_plus. set (a := over (fun f => ind (side1 g f))).
    set (b := over (fun f => ind (side2 g f))). cbv zeta.
    apply Rle_trans with (over (fun f => b * ind (side1 g f) + a * ind (side2 g f))).
    { rewrite over_offers_plus, !over_offers_scale. fold a b. lra. }
    rewrite <- over_offers_plus. apply over_le. intros f _. unfold a, b, blockers.
    rewrite !(Rmult_comm (over _)), <- !over_offers_scale, <- !over_offers_plus.
    apply over_le. intros h _. unfold triangle, across, side1, side2.
    rewrite (meet_sym G g f). destruct (meet G h f); unfold meet;
      destruct (touches G f (end1 g)), (touches G f (end2 g)), (touches G h (end1 g)),
        (touches G h (end2 g)); simpl; lra.
  Qed.
End Paths.
