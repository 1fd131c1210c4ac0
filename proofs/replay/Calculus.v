(* Limits and derivatives, operation by operation; the steps `rising`, `falling` and `concave`; roots. *)
From Kiid Require Export Algebra.
Open Scope R_scope.

Definition tends (F : (R -> Prop) -> Prop) (f : R -> R) (x : R) := filterlim f F (locally x).

Section Limits.
Context {F : (R -> Prop) -> Prop} (filter : Filter F).
Lemma tends_constant c : tends F (fun _ => c) c.
Proof. apply filterlim_const. Qed.
Lemma always : F (fun _ => True).
Proof. apply filter_true. Qed.
Lemma both {P Q} : F P -> F Q -> F (fun x => P x /\ Q x).
Proof. apply filter_and. Qed.
Lemma stays_positive {f x} : tends F f x -> 0 < x -> F (fun t => 0 < f t).
Proof. intros H positive; exact (H _ (open_gt 0 x positive)). Qed.
Lemma tends_add {f g x y} : tends F f x -> tends F g y -> tends F (fun t => f t + g t) (x + y).
Proof. intros A B; exact (filterlim_comp_2 f g Rplus A B (filterlim_plus x y)). Qed.
Lemma tends_mul {f g x y} : tends F f x -> tends F g y -> tends F (fun t => f t * g t) (x * y).
Proof. intros A B; exact (filterlim_comp_2 f g Rmult A B (filterlim_mult x y)). Qed.
Lemma tends_under (g : R -> R) {f x} : tends F f x -> continuous g x -> tends F (fun t => g (f t)) (g x).
Proof. intros A B; exact (filterlim_comp _ _ _ f g _ _ _ A B). Qed.
Ltac smooth g A := apply (tends_under g A), (ex_derive_continuous g); auto_derive; auto.
Lemma tends_sub {f g x y} : tends F f x -> tends F g y -> tends F (fun t => f t - g t) (x - y).
Proof. intros A B; apply (tends_add A). smooth Ropp B. Qed.
Lemma tends_div {f g x y} : tends F f x -> tends F g y -> y <> 0 -> tends F (fun t => f t / g t) (x / y).
Proof. intros A B H; apply (tends_mul A). smooth Rinv B. Qed.
Lemma tends_pow n {f x} : tends F f x -> tends F (fun t => f t ^ n) (x ^ n).
Proof. intros A; smooth (fun x => x ^ n) A. Qed.
Lemma tends_exp {f x} : tends F f x -> tends F (fun t => exp (f t)) (exp x).
Proof. intros A; smooth exp A. Qed.
Lemma tends_log {f x} : tends F f x -> 0 < x -> tends F (fun t => ln (f t)) (ln x).
Proof. intros A H; smooth ln A. Qed.
Lemma tends_sin {f x} : tends F f x -> tends F (fun t => sin (f t)) (sin x).
Proof. intros A; smooth sin A. Qed.
Lemma tends_cos {f x} : tends F f x -> tends F (fun t => cos (f t)) (cos x).
Proof. intros A; smooth cos A. Qed.
Lemma tends_atan {f x} : tends F f x -> tends F (fun t => atan (f t)) (atan x).
Proof. intros A; smooth atan A. Qed.
Lemma tends_sqrt {f x} : tends F f x -> tends F (fun t => sqrt (f t)) (sqrt x).
Proof. intros A; apply (tends_under sqrt A), continuous_sqrt. Qed.
Lemma tends_abs {f x} : tends F f x -> tends F (fun t => Rabs (f t)) (Rabs x).
Proof. intros A; apply (tends_under Rabs A), continuous_Rabs. Qed.
Lemma tends_min {f g x y} : tends F f x -> tends F g y -> tends F (fun t => smaller (f t) (g t)) (smaller x y).
Proof. intros A B; exact (tends_mul (tends_sub (tends_add A B) (tends_abs (tends_sub A B))) (tends_constant _)). Qed.
Lemma tends_max {f g x y} : tends F f x -> tends F g y -> tends F (fun t => larger (f t) (g t)) (larger x y).
Proof. intros A B; exact (tends_mul (tends_add (tends_add A B) (tends_abs (tends_sub A B))) (tends_constant _)). Qed.
End Limits.
Lemma tends_as {F f x y} : tends F f x -> x = y -> tends F f y.
Proof. now intros ? <-. Qed.
Definition around (x : R) : Filter (locally x) := @filter_filter _ _ (locally_filter x).
Lemma tends_itself (x : R) : tends (locally x) (fun t => t) x.
Proof. apply filterlim_id. Qed.

Definition slope (f : R -> R) (t d : R) := is_derive f t d.
Lemma slope_as {f t a b} : slope f t a -> a = b -> slope f t b.
Proof. now intros ? <-. Qed.
Lemma slope_constant t c : slope (fun _ => c) t 0.
Proof. unfold slope; auto_derive; auto. Qed.
Lemma slope_itself t : slope (fun x => x) t 1.
Proof. unfold slope; auto_derive; auto. Qed.
Lemma slope_continuous {f t d} : slope f t d -> continuous f t.
Proof. intros H; apply (ex_derive_continuous f); now exists d. Qed.

Section Slopes.
Context {f g : R -> R} {t a b : R} (A : slope f t a).
Ltac derived := unfold slope in *; auto_derive;
  [ repeat split; auto; eexists; eassumption
  | repeat match goal with H : is_derive ?h t ?d |- _ =>
      replace (Derive (fun x => h x) t) with d by (symmetry; now apply is_derive_unique); clear H end ].
Lemma slope_pow n : slope (fun x => f x ^ S n) t (IZR (Z.of_nat (S n)) * f t ^ n * a).
Proof. rewrite <- INR_IZR_INZ. apply (slope_as (is_derive_pow f (S n) t a A)). simpl pred; ring. Qed.
Lemma slope_exp : slope (fun x => exp (f x)) t (exp (f t) * a). Proof. derived; ring. Qed.
Lemma slope_log : 0 < f t -> slope (fun x => ln (f x)) t (a / f t). Proof. intros; derived; field; lra. Qed.
Lemma slope_sin : slope (fun x => sin (f x)) t (cos (f t) * a). Proof. derived; ring. Qed.
Lemma slope_cos : slope (fun x => cos (f x)) t (0 - sin (f t) * a). Proof. derived; ring. Qed.
Lemma slope_atan : slope (fun x => atan (f x)) t (a / (1 + f t ^ 2)). Proof. derived; field; nra. Qed.
Lemma slope_sqrt : 0 < f t -> slope (fun x => sqrt (f x)) t (a / (2 * sqrt (f t))).
Proof. now apply is_derive_sqrt. Qed.
Context (B : slope g t b).
Lemma slope_add : slope (fun x => f x + g x) t (a + b). Proof. derived; ring. Qed.
Lemma slope_sub : slope (fun x => f x - g x) t (a - b). Proof. derived; ring. Qed.
Lemma slope_mul : slope (fun x => f x * g x) t (a * g t + f t * b). Proof. derived; ring. Qed.
Lemma slope_div : g t <> 0 -> slope (fun x => f x / g x) t ((a - f t / g t * b) / g t).
Proof. intros; derived; now field. Qed.
End Slopes.

Lemma has_derivative (F : R -> number) (f : R -> R) {a x d} {C : R -> Prop} :
  has a x -> locally x C -> (forall y, C y -> has (F y) (f y)) -> slope f x d -> has (Derivative F a) d.
Proof.
  intros A near H D.
  assert (is_derive (fun y => value (F y)) x d).
  { apply (is_derive_ext_loc f); auto. revert near; apply filter_imp; intros y Cy; symmetry; now apply H. }
  apply has_the.
  - exists x; split; [ | split ]; auto. revert near; apply filter_imp; intros y Cy; now apply H.
  - intros e (y & A' & _ & E). rewrite (has_unique A' A) in E.
    rewrite <- (is_derive_unique _ _ _ E); now apply is_derive_unique.
Qed.

Lemma mean_value (f : R -> R) (P : R -> R -> Prop) a b :
  (forall t, Rmin a b <= t <= Rmax a b -> exists d, slope f t d /\ P t d) ->
  exists t d, Rmin a b <= t <= Rmax a b /\ P t d /\ f b - f a = d * (b - a).
Proof.
  intros H. destruct (MVT_gen f a b (Derive f)) as (t & inside & E).
  - intros t ?; destruct (H t) as (d & D & _); [ lra | ]. apply Derive_correct; now exists d.
  - intros t ?; destruct (H t) as (d & D & _); auto. apply continuity_pt_filterlim, (slope_continuous D).
  - destruct (H t inside) as (d & D & ?). exists t, d. now rewrite <- (is_derive_unique _ _ _ D) at 2.
Qed.

Lemma rising (f : R -> R) a b : a <= b ->
  (forall t, a <= t -> t <= b -> exists d, slope f t d /\ 0 <= d) -> f a <= f b.
Proof.
  intros ? H. destruct (mean_value f (fun _ d => 0 <= d) a b) as (t & d & _ & ? & ?); [ | nra ].
  intros; apply H; by_cases.
Qed.
Lemma falling (f : R -> R) a b : a <= b ->
  (forall t, a <= t -> t <= b -> exists d, slope f t d /\ 0 <= 0 - d) -> f b <= f a.
Proof.
  intros ? H. destruct (mean_value f (fun _ d => 0 <= 0 - d) a b) as (t & d & _ & ? & ?); [ | nra ].
  intros; apply H; by_cases.
Qed.
Lemma concave (f f' : R -> R) a b x : a <= x -> x <= b ->
  (forall t, a <= t -> t <= b -> slope f t (f' t) /\ exists d, slope f' t d /\ 0 <= 0 - d) ->
  f a <= f x \/ f b <= f x.
Proof.
  intros ? ? H.
  assert (falls : forall s t, a <= s -> s <= t -> t <= b -> f' t <= f' s)
    by (intros; apply falling; auto; intros; apply H; lra).
  destruct (Rle_dec 0 (f' x)); [ left; apply rising | right; apply falling ]; auto;
    intros t ? ?; exists (f' t); (split; [ apply H; lra | ]).
  - generalize (falls t x); lra.
  - generalize (falls x t); lra.
Qed.

Lemma lies_unique {p x y} : lies p x -> lies p y -> x = y.
Proof. destruct p, x, y; simpl; try easy. intros A B; now rewrite (has_unique A B). Qed.
Lemma between_connected {low high c d} z :
  between low high c -> between low high d -> c <= z <= d -> between low high z.
Proof. unfold between; destruct low, high; simpl; lra. Qed.

(* With a side s of 1 or -1: s f rises strictly on [c, d], is negative before and positive after,
   and changes sign on [l, u]. The ends of the range count only if F is defined there. *)
Lemma has_root (F : R -> number) (f : R -> R) s {a b} low high (c l u d : R) :
  lies a low -> lies b high -> Rbar_le low c -> c <= l <= u /\ u <= d -> Rbar_le d high ->
  (forall t, between low high t \/ (Rbar_le low t /\ Rbar_le t high /\ (defined (F t) \/ c <= t <= d)) ->
    has (F t) (f t) /\ (t < c \/ d < t -> f t <> 0)) ->
  (forall t, c <= t -> t <= d -> exists e, slope f t e /\ 0 < s * e) ->
  0 <= 0 - s * f l -> 0 <= s * f u ->
  exists z, has (Root F a b) z /\ (l <= z /\ z <= u) /\ f z = 0.
Proof.
  intros A B after order before H rises left right.
  assert (inside : forall t, c <= t <= d -> Rbar_le low t /\ Rbar_le t high)
    by (destruct low, high; simpl in *; intros; lra).
  assert (s <> 0) by (destruct (rises c) as (e & _ & ?); nra).
  assert (exists z, l <= z <= u /\ f z = 0) as (z & ? & zero).
  { destruct (Req_dec (f l) 0); [ exists l; lra | ]. destruct (Req_dec (f u) 0); [ exists u; lra | ].
    assert (s * f l < 0) by nra. assert (0 < s * f u) by nra.
    destruct (Ranalysis5.IVT_interv (fun t => s * f t) l u) as (z & ? & ?); auto.
    - intros t ?. destruct (rises t) as (e & D & _); try lra.
      apply continuity_pt_filterlim, (slope_continuous (slope_mul (slope_constant t s) D)).
    - destruct (Req_dec l u); [ subst | ]; lra.
    - exists z; split; nra. }
  exists z; split; [ | lra ]. destruct (inside z) as [? ?]; [ lra | ]. apply has_the.
  - exists low, high; do 2 (split; auto); split; [ intros t ?; apply H; auto | ].
    do 2 (split; auto). rewrite <- zero; apply H; right; repeat split; auto; right; lra.
  - intros y (low' & high' & A' & B' & _ & ? & ? & Y).
    rewrite (lies_unique A' A), (lies_unique B' B) in *.
    destruct (H y) as [Y' outside]; [ right; repeat split; auto; left; apply Y | ].
    assert (f y = 0) by exact (has_unique Y' Y).
    destruct (mean_value f (fun _ e => 0 < s * e) z y) as (t & e & _ & ? & ?).
    + intros; apply rises; by_cases.
    + assert (e <> 0) by nra. nra.
Qed.
