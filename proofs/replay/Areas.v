(* Where a polynomial is close to an integrand, its primitive is close to the integral. *)
From Kiid Require Export Integrals.
Open Scope R_scope.

Lemma area_near (f : R -> R) terms d a b x y : 0 <= x - a -> 0 <= b - x -> 0 <= y - a -> 0 <= b - y ->
  (forall t, a <= t -> t <= b ->
    tends (locally t) f (f t) /\ 0 < d - (f t - horner terms t) /\ 0 < d + (f t - horner terms t)) ->
  exists e, @eq R (RInt f x y) (y * horner (integrated 1 terms) y - x * horner (integrated 1 terms) x + e) /\
    - (d * (b - a)) <= e <= d * (b - a).
Proof.
  intros ? ? ? ? K. set (P t := t ^ 1 * horner (integrated 1 terms) t).
  assert (inside : forall t, Rmin x y <= t <= Rmax x y -> a <= t /\ t <= b) by (clear K; intros; by_cases).
  assert (F : is_RInt f x y (RInt f x y)) by (apply (RInt_correct f), (ex_RInt_continuous f); intros t []%inside; now apply K).
  assert (G : is_RInt (horner terms) x y (P y - P x)).
  { apply (is_RInt_derive P); intros t _; [ apply (slope_as (integrated_slope terms t 0)); ring | ].
    clear; induction terms as [ | c ? IH ]; [ exact (tends_constant (around t) 0) | ].
    exact (tends_add _ (tends_constant (around t) c) (tends_mul _ (tends_itself t) IH)). }
  assert (E : Rabs (RInt f x y - (P y - P x)) <= Rabs (y - x) * d).
  { refine (norm_RInt_le_const_abs _ x y _ d _ (is_RInt_minus _ _ _ _ _ _ F G)).
    intros t [A B]%inside. change (Rabs (f t - horner terms t) <= d). generalize (K t A B); intros; apply Rabs_le; lra. }
  assert (0 < d) by (generalize (K x); lra). assert (Rabs (y - x) <= b - a) by (apply Rabs_le; lra).
  exists (RInt f x y - (P y - P x)); split; [ unfold P; generalize (RInt f x y : R); intros r; change R in r; ring | apply Rabs_le_between; nra ].
Qed.
