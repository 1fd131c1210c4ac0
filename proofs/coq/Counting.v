(* Step 3, counting. If the Natural LP is large and little is lost, many edges outside M are free.
   Nothing here is random: k is any function on the vertices that is not negative. *)
From Kiid Require Export FreeEdges.

Section Vertices.
  Context {graph : Graph}.

  Definition vertices : list nat :=
    nodup Nat.eq_dec (flat_map (fun e => [end1 e; end2 e]) (edges G)).

  Lemma ends_differ e : In e (edges G) -> end1 e <> end2 e.
  Proof.
    intros [_ He]%in_seq. apply (nth_In G (0, 0)%nat) in He. unfold ends.
    destruct (nth e G _) as [u v]. simpl. intros ->. now apply G_valid in He.
  Qed.

  Lemma sum_at_ends e y : In e (edges G) ->
    sum vertices (fun u => ind (touches G e u) * y u) = y (end1 e) + y (end2 e).
  Proof.
    intros He.
    rewrite <- (sum_single vertices (end1 e)), <- (sum_single vertices (end2 e)), <- sum_plus;
      try apply NoDup_nodup; try (apply nodup_In, in_flat_map; exists e; simpl; now auto).
    apply sum_ext. intros u _. apply ends_differ in He. unfold touches.
    destruct (Nat.eqb_spec (end1 e) u), (Nat.eqb_spec (end2 e) u); simpl; lra || congruence.
  Qed.

  Lemma handshake y : sum (edges G) (fun e => y e (end1 e) + y e (end2 e))
    = sum vertices (fun u => sum (edges G) (fun e => ind (touches G e u) * y e u)).
  Proof. rewrite sum_swap. apply sum_ext. intros e He. now rewrite sum_at_ends. Qed.
End Vertices.

Section Counting.
  Context `{policy : Policy}.
  Variables (L : R) (x : nat -> R).
  Hypothesis L_ge_1 : 1 <= L.
  Hypothesis x_feasible : feasible G (fun s => 1 - exp (- s)) x.

  Lemma covered_count : sum vertices (fun u => ind (covered u)) = 2 * n.
  Proof.
    rewrite <- (sum_ext _ _ _ (fun u _ => M_degree u)), sum_swap.
    rewrite Rmult_comm, <- sum_const, <- sum_over_M. apply sum_ext. intros e He.
    rewrite (sum_ext _ _ _ (fun u _ => Rmult_comm _ _)), sum_at_ends by easy. lra.
  Qed.

  Lemma x_at_vertex u p : let set := filter p (filter (fun e => touches G e u) (edges G)) in
    sum set x <= 1 - exp (- length set).
  Proof. apply (proj2 x_feasible u), filter_in_sublists. Qed.

  Lemma x_le_pair f e : In f (edges G) -> In e (edges G) -> f <> e -> meet G f e = true ->
    x f + x e <= 1 - exp (- (1 + 1)).
  Proof.
    intros Hf He Hdistinct (u & Hfu & Heu)%meet_at.
    assert (Hpair : forall y, sum (filter (fun r => member r [f; e])
      (filter (fun r => touches G r u) (edges G))) y = y f + y e).
    { intros y. rewrite sum_filter, sum_members; [unfold sum; simpl; lra|..].
      - repeat constructor; simpl; intuition.
      - apply NoDup_filter, edges_NoDup.
      - intros r [<-|[<-|[]]]; now apply filter_In. }
    pose proof (x_at_vertex u (fun r => member r [f; e])) as H. cbv zeta in H.
    rewrite <- (Rmult_1_r (length _)), <- sum_const, !Hpair in H. lra.
  Qed.

  Lemma x_le_single e : In e (edges G) -> x e <= 1 - / exp 1.
  Proof.
    intros He. rewrite <- exp_Ropp.
    assert (Hsingle : forall y,
      sum (filter (Nat.eqb e) (filter (fun f => touches G f (end1 e)) (edges G))) y = y e).
    { intros y. rewrite sum_filter. apply sum_single; [apply NoDup_filter, edges_NoDup|].
      apply filter_In. auto using touches_fst. }
    pose proof (x_at_vertex (end1 e) (Nat.eqb e)) as H. cbv zeta in H.
    now rewrite <- (Rmult_1_r (length _)), <- sum_const, !Hsingle in H.
  Qed.

  Lemma load_le_1 u : sum (edges G) (fun e => ind (touches G e u) * x e) <= 1.
  Proof.
    pose proof (x_at_vertex u (fun _ => true)) as H. cbv zeta in H.
    rewrite sum_filter, sum_scale, sum_filter in H. simpl ind in H.
    match type of H with _ <= 1 - exp ?s => pose proof (exp_pos s) end. lra.
  Qed.

  Definition excess (e : nat) : R := Rmax 0 (L * x e - 1).

  (* The s edges with an excess have L (1 - e^-s) - s in all, which is greatest at s = ln L. *)
  Lemma excess_at_vertex u :
    sum (edges G) (fun e => ind (touches G e u) * excess e) <= L - 1 - ln L.
  Proof.
    set (heavy := fun e => if Rle_dec 0 (L * x e - 1) then true else false).
    pose proof (x_at_vertex u heavy) as H. set (set := filter heavy _) in H. cbv zeta in H.
    replace (sum (edges G) _) with (sum set (fun e => L * x e - 1)).
    - rewrite sum_minus, sum_scale, sum_const.
      pose proof (exp_ineq1_le (ln L + - length set)) as Htangent.
      rewrite exp_plus, exp_ln in Htangent by lra. nra.
    - unfold set. rewrite !sum_filter. apply sum_ext. intros e _. unfold heavy, excess, Rmax.
      destruct (Rle_dec _ _); simpl; lra.
  Qed.

  (* How much a free edge counts, and what a unit of k costs. *)
  Definition count (f : nat) : R :=
    if covered (end1 f) && covered (end2 f) then 1 else (1 + (1 - / exp 1) * L) / 2.
  Definition price (u : nat) : R := if covered u then (L + ln L) / 2 else L.

  (* The part of L x that an edge charges to its end u, where y is k capped at 1. *)
  Definition charge (y : R) (e u : nat) : R :=
    L * y * x e + ind (covered u) * (1 - y) / 2 * (ind (member e M) + excess e).

  Context {maximum : Maximum}.

  Lemma edge_is_paid k e : (forall u, 0 <= k u) -> In e (edges G) ->
    L * x e <= ind (negb (member e M)) * count e * phi k e
             + (charge (Rmin 1 (k (end1 e))) e (end1 e) + charge (Rmin 1 (k (end2 e))) e (end2 e)).
  Proof.
    intros Hk He. set (a := Rmin 1 (k (end1 e))). set (b := Rmin 1 (k (end2 e))).
    assert (0 <= phi k e /\ 1 - a - b <= phi k e /\ phi k e <= 1 - a /\ phi k e <= 1 - b)
      as (Hphi & Hab & Ha & Hb).
    { pose proof (Hk (end1 e)). pose proof (Hk (end2 e)). unfold phi, a, b, Rmin, Rmax.
      repeat destruct (Rle_dec _ _); lra. }
    assert (0 <= L * x e <= (1 - / exp 1) * L) as [Hx Hg].
    { pose proof (x_le_single e He). pose proof (proj1 x_feasible e). nra. }
    assert (Hex : 0 <= excess e) by apply Rmax_l.
    apply (Rmult_le_compat_l _ _ _ Hx) in Hab.
    pose proof (Rmult_le_compat_l _ _ _ Hex Ha). pose proof (Rmult_le_compat_l _ _ _ Hex Hb).
    pose proof (Rmult_le_compat_l _ _ _ Hphi Hg).
    pose proof (Rmult_le_compat_l _ _ (excess e) Hphi (Rmax_r _ _)).
    unfold charge, count. destruct (member e M) eqn:HM.
    - rewrite !(M_covers e _ HM) by auto using touches_fst, touches_snd. simpl. lra.
    - apply some_end_covered in He.
      destruct (covered (end1 e)), (covered (end2 e)); try discriminate; simpl; lra.
  Qed.

  Lemma vertex_is_charged k u : 0 <= k ->
    sum (edges G) (fun e => ind (touches G e u) * charge (Rmin 1 k) e u)
    <= (L - ln L) / 2 * ind (covered u) + price u * k.
  Proof.
    intros Hk. set (y := Rmin 1 k).
    assert (Hy : 0 <= y <= 1 /\ y <= k) by (unfold y, Rmin; destruct (Rle_dec _ _); lra).
    rewrite (sum_ext _ _ (fun e => L * y * (ind (touches G e u) * x e)
      + ind (covered u) * (1 - y) / 2
      * (ind (member e M) * ind (touches G e u) + ind (touches G e u) * excess e)))
      by (intros; unfold charge; lra).
    rewrite sum_plus, !sum_scale, sum_plus, M_degree.
    pose proof (Rmult_le_compat_l (L * y) _ _ ltac:(nra) (load_le_1 u)).
    pose proof (Rmult_le_compat_l (1 - y) _ _ ltac:(lra) (excess_at_vertex u)).
    pose proof (ln_bounds L L_ge_1).
    assert (L * y <= L * k /\ ln L * y <= ln L * k) by (split; nra).
    unfold price. destruct (covered u); simpl; lra.
  Qed.

  Lemma counting k : (forall u, 0 <= k u) ->
    L * sum (edges G) x - (L - ln L) * n - sum vertices (fun u => price u * k u)
    <= sum (edges G) (fun f => ind (negb (member f M)) * count f * phi k f).
  Proof.
    intros Hk. pose proof (sum_le _ _ _ (fun e => edge_is_paid k e Hk)) as Hedges.
    rewrite sum_scale, sum_plus, (handshake (fun e u => charge (Rmin 1 (k u)) e u)) in Hedges.
    pose proof (sum_le vertices _ _ (fun u _ => vertex_is_charged (k u) u (Hk u))) as Hvertices.
    rewrite sum_plus, sum_scale, covered_count in Hvertices. lra.
  Qed.
End Counting.
