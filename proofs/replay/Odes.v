(* The value of a separable equation. *)
From Kiid Require Export Integrals.
Open Scope R_scope.

(* A function that starts at 0, and does not rise wherever it is near 0, stays at or below it. *)
Lemma never_rises (f : R -> R) w T : 0 < w -> f 0 = 0 ->
  (forall t, Rmin 0 T <= t <= Rmax 0 T -> exists d, slope f t d /\ (Rabs (f t) < w -> d * T <= 0)) -> f T <= 0.
Proof.
  intros W start H. set (bump u := larger 0 (w - Rabs u)). assert (P : forall u, 0 <= bump u) by (intros; unfold bump; clear; by_cases).
  assert (D : forall u, slope (RInt bump 0) u (bump u)).
  { intros; apply primitive_everywhere; intros z.
    exact (tends_max _ (tends_constant (around z) 0) (tends_sub _ (tends_constant (around z) w) (tends_abs (tends_itself z)))). }
  destruct (mean_value (fun t => RInt bump 0 (f t)) (fun _ d => d * T <= 0) 0 T) as (_ & d & _ & ? & E).
  { intros t (d & S & flat)%H. exists (d * bump (f t)); split; [ exact (is_derive_comp _ f t _ _ (D _) S) | ].
    destruct (Rlt_dec (Rabs (f t)) w); [ generalize (P (f t)); nra | unfold bump; rewrite max_left; lra ]. }
  rewrite start in E. clear H start; revert E; generalize (f T); intros u E. apply Rnot_lt_le; intros U.
  assert (exists v, 0 < v < w /\ v <= u) as (v & V & ?) by (exists (Rmin u (w / 2)); clear - W U; by_cases).
  destruct (mean_value (RInt bump 0) (fun _ d => 0 < d) 0 v) as (_ & p & _ & ? & ?).
  { intros t Ht; exists (bump t); split; auto. unfold bump; clear - V Ht; by_cases. }
  destruct (mean_value (RInt bump 0) (fun _ d => 0 <= d) v u) as (_ & q & _ & ? & ?); eauto. nra.
Qed.
Lemma stays_zero (f : R -> R) w T : 0 < w -> f 0 = 0 ->
  (forall t, Rmin 0 T <= t <= Rmax 0 T -> exists d, slope f t d /\ (Rabs (f t) < w -> d = 0)) -> f T = 0.
Proof.
  intros W start H. enough (f T <= 0 /\ 0 - f T <= 0) by lra. split.
  - apply (never_rises f w); auto. intros t (d & S & K)%H; exists d; split; auto. intros ->%K; lra.
  - apply (never_rises (fun t => 0 - f t) w); [ auto | lra | ]. intros t (d & S & K)%H.
    exists (0 - d); split; [ exact (slope_sub (slope_constant t 0) S) | ]. rewrite Rminus_0_l, Rabs_Ropp; intros ->%K; lra.
Qed.

(* A slope f of one sign s takes the solution to z at the time B z, the integral of 1/f from the start. *)
Lemma has_solution (F : R -> number) (f : R -> R) s most room low high l u {start time y0 T} :
  has start y0 -> has time T -> s = 1 \/ s = -1 -> 0 < room -> l <= u ->
  low + room <= l -> low + room <= y0 -> u <= high - room -> y0 <= high - room ->
  (forall z, low <= z -> z <= high -> has (F z) (f z) /\ tends (locally z) f (f z) /\ 0 < s * f z /\ 0 <= most - s * f z) ->
  0 <= s * (T - RInt (fun z => 1 / f z) y0 l) -> 0 <= s * (RInt (fun z => 1 / f z) y0 u - T) ->
  exists x, has (Solution F start time) x /\ l <= x /\ x <= u.
Proof.
  intros Start Time S ? ? ? ? ? ? H early late.
  set (clamp z := larger low (smaller z high)). set (k z := f (clamp z)).
  assert (In : forall z, low <= clamp z /\ clamp z <= high) by (intros; unfold clamp; assert (O : low <= high) by lra; clear - O; by_cases).
  assert (same : forall z, low <= z <= high -> k z = f z) by (intros z Z; unfold k, clamp; f_equal; clear - Z; by_cases).
  assert (K : forall z, 0 < s * k z <= most) by (intros z; destruct (In z), (H (clamp z)) as (_ & _ & ?); unfold k; lra).
  assert (N : forall z, k z <> 0) by (intros z; generalize (K z); nra).
  assert (M : 0 < most) by (generalize (K 0); lra).
  assert (C : forall z, tends (locally z) k (k z)).
  { intros z; apply (tends_under f); [ | apply H; apply In ].
    exact (tends_max _ (tends_constant (around z) low) (tends_min _ (tends_itself z) (tends_constant (around z) high))). }
  set (B := RInt (fun z => 1 / k z) y0 : R -> R). assert (B0 : B y0 = 0) by apply (RInt_point y0 (fun z => 1 / k z)).
  assert (D : forall z, slope B z (1 / k z)).
  { intros z; apply (primitive_everywhere (fun z => 1 / k z)); intros y. exact (tends_div _ (tends_constant (around y) 1) (C y) (N y)). }
  assert (E : forall z, low <= z <= high -> RInt (fun z => 1 / f z) y0 z = B z).
  { intros z Z; apply RInt_ext; intros y Y; rewrite same; auto. assert (O : low <= y0 <= high) by lra. clear - Y Z O; by_cases. }
  rewrite E in early, late by lra. clear E.
  assert (V : forall a b, exists z, Rmin a b <= z <= Rmax a b /\ b - a = k z * (B b - B a)).
  { intros a b; destruct (mean_value B (fun z d => d = 1 / k z) a b) as (z & ? & ? & -> & ->); eauto.
    exists z; split; auto; field; auto. }
  assert (order : forall a b, 0 <= s * (B b - B a) -> 0 <= b - a <= most * (s * (B b - B a))).
  { intros a b P; destruct (V a b) as (z & _ & ->). generalize (K z); destruct S as [-> | ->]; nra. }
  assert (near : forall a b, Rabs (b - a) <= most * Rabs (B b - B a)).
  { intros a b; generalize (order a b) (order b a); clear - S M; destruct S as [-> | ->]; by_cases; nra. }
  assert (onto : forall t, { z | B z = t }).
  { intros t; destruct (IVT_gen B (y0 - most * Rabs t) (y0 + most * Rabs t) t) as (z & _ & ?); [ | | now exists z ].
    - intros z; apply continuity_pt_filterlim, (slope_continuous (D z)).
    - assert (far : forall a b, b - a = most * Rabs t -> Rabs t <= s * (B b - B a)).
      { intros a b F'; generalize (order a b) (order b a) (Rabs_pos t); rewrite F'; intros P Q ?. destruct (Rle_dec 0 (s * (B b - B a))) as [O | O]; [ specialize (P O); clear - P M; nra | ].
        assert (a = b) by (assert (0 <= most * Rabs t) by nra; lra). subst; lra. }
      generalize (far (y0 - most * Rabs t) y0 ltac:(ring)) (far y0 (y0 + most * Rabs t) ltac:(ring)); rewrite B0.
      generalize (B (y0 - most * Rabs t)) (B (y0 + most * Rabs t)); clear - S; destruct S as [-> | ->]; intros; by_cases. }
  set (g t := proj1_sig (onto t)). assert (G : forall t, B (g t) = t) by (intros t; apply (proj2_sig (onto t))). clearbody g.
  assert (last : l <= g T <= u) by (generalize (order l (g T)) (order (g T) u); rewrite G; lra).
  assert (path : forall t, Rmin 0 T <= t <= Rmax 0 T -> low + room <= g t <= high - room).
  { intros t Ht. generalize (order y0 (g t)) (order (g t) y0) (order (g t) (g T)) (order (g T) (g t)); rewrite !G, B0.
    assert (0 <= t <= T \/ T <= t <= 0) as [ | ] by (clear - Ht; by_cases); destruct S as [-> | ->]; lra. }
  exists (g T); split; auto. apply has_the.
  - exists g, T; split; [ apply (has_as Start); generalize (order y0 (g 0)) (order (g 0) y0); rewrite G, B0; lra | ].
    do 2 (split; auto). intros t ?%path. exists (k (g t)); split; [ rewrite same by lra; apply H; lra | ].
    apply is_derive_Reals; intros e positive. destruct (C (g t) _ (locally_ball _ (mkposreal e positive))) as [[d ?] close].
    assert (P : 0 < d / most) by now apply Rdiv_lt_0_compat. exists (mkposreal _ P); simpl; intros h ? small.
    destruct (V (g t) (g (t + h))) as (z & Z & F'). generalize (near (g t) (g (t + h))). rewrite !G in *.
    replace (t + h - t) with h in * by ring. intros Q. replace (_ / h) with (k z) by (rewrite F'; now field).
    apply close. change (Rabs (z - g t) < d). apply Rlt_div_r in small; auto.
    assert (O : Rabs (g (t + h) - g t) < d) by lra. clear - O Z; by_cases.
  - intros x (y & T' & Y0 & Time' & <- & Y). rewrite (has_unique Time' Time) in *.
    assert (Z : B (y T) - T = 0).
    { apply (stays_zero (fun t => B (y t) - t) (room / most)); [ now apply Rdiv_lt_0_compat | rewrite (has_unique Y0 Start); lra | ].
      intros t Ht; destruct (Y t Ht) as (rate & Rate & S'). exists (rate * (1 / k (y t)) - 1); split.
      - exact (slope_sub (is_derive_comp B y t _ _ (D _) S') (slope_itself t)).
      - intros small%Rlt_div_r; auto. generalize (near (g t) (y t)) (path t Ht); rewrite G; intros.
        assert (O : Rabs (y t - g t) < room) by lra. apply Rabs_def2 in O.
        replace rate with (k (y t)); [ field; auto | ]. rewrite same by lra. apply (has_unique (proj1 (H (y t) ltac:(lra) ltac:(lra))) Rate). }
    generalize (order (y T) (g T)) (order (g T) (y T)); rewrite G; replace (B (y T)) with T; lra.
Qed.
