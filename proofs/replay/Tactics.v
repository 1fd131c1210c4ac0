(* The tactics that the proofs of claims call. *)
From Interval Require Export Tactic.
From Kiid Require Export Expansions.
Open Scope R_scope.

Lemma either_side x y : x <= y \/ y <= x. Proof. lra. Qed.
Lemma some_real (x : R) : exists y, y = x. Proof. now exists x. Qed.
Lemma ascending {x y z} : 0 <= y - x -> smaller x y <= z -> z <= larger x y -> x <= z <= y. Proof. by_cases. Qed.
Lemma descending {x y z} : 0 <= x - y -> smaller x y <= z -> z <= larger x y -> y <= z <= x. Proof. by_cases. Qed.
Lemma no_area (f : R -> R) a : @eq R (RInt f a a) 0. Proof. apply (RInt_point a f). Qed.
Lemma has_right_limit f {a x v} : has a x -> has (Limit (fun n => f (x + 1 / n))) v -> has (Right_limit f a) v.
Proof. intros A; rewrite <- (proj2 A); exact (has_provided A). Qed.
Lemma has_left_limit f {a x v} : has a x -> has (Limit (fun n => f (x - 1 / n))) v -> has (Left_limit f a) v.
Proof. intros A; rewrite <- (proj2 A); exact (has_provided A). Qed.
Lemma has_limit_at {f a v} : has (Right_limit f a) v -> has (Left_limit f a) v -> has (Limit_at f a) v.
Proof. intros A B; apply has_the; auto. intros y [Y _]; exact (has_unique Y A). Qed.
Lemma has_minimum (F : R -> number) (f : R -> R) {a b x y} : has a x -> has b y -> x <= y ->
  (forall z, x <= z -> z <= y -> has (F z) (f z) /\ tends (locally z) f (f z)) ->
  exists t, has (Minimum F a b) (f t) /\ x <= t /\ t <= y /\ forall z, x <= z -> z <= y -> 0 <= f z - f t.
Proof.
  intros A B order H. destruct (continuity_ab_min f x y order) as (t & least & ? & ?).
  { intros z []; now apply continuity_pt_filterlim, H. }
  exists t; split; [ | repeat split; auto; intros z; generalize (least z); lra ]. apply has_the.
  - exists x, y; do 2 (split; auto). split; [ exists t; split; auto; now apply H | ].
    intros z []; eapply has_compared; [ apply has_real | now apply H | auto ].
  - intros v (x' & y' & A' & B' & (z & Z & V) & K). rewrite (has_unique A' A), (has_unique B' B) in *.
    generalize (compared_has (K t ltac:(lra)) (has_real v) (proj1 (H t ltac:(lra) ltac:(lra)))) (least z Z).
    rewrite (has_unique V (proj1 (H z ltac:(lra) ltac:(lra)))); lra.
Qed.
Lemma atan_shifted {x y} : 0 < 1 + x * y -> atan x = atan y + atan ((x - y) / (1 + x * y)).
Proof.
  intros H. destruct (mean_value (fun t => atan t - atan ((t - y) / (1 + t * y))) (fun _ d => d = 0) y x) as (_ & ? & _ & -> & E).
  - intros t T. assert (0 < 1 + t * y) by (assert (y <= t <= x \/ x <= t <= y) by by_cases; destruct (Rle_dec 0 y); nra).
    exists 0; split; auto. unfold slope; auto_derive; [ lra | field; repeat split; nra ].
  - replace ((y - y) / _) with 0 in E by (unfold Rdiv; ring). rewrite atan_0 in E; lra.
Qed.

Ltac by_ring := cbv beta; unfold Rdiv; first [ reflexivity | ring ].
Ltac by_interval bits := unfold smaller, larger in *; first [ interval | interval with (i_prec bits) ].
Ltac by_taylor_models x bits := unfold smaller, larger in *; first
  [ interval with (i_bisect x, i_taylor x, i_degree 8, i_depth 60)
  | interval with (i_bisect x, i_taylor x, i_degree 12, i_depth 200, i_prec bits) ].
Ltac by_quadrature bits degree := unfold smaller, larger in *; first
  [ integral with (i_fuel 400)
  | integral with (i_fuel 2000, i_degree degree, i_prec bits) ].
Ltac by_taylor_formula formula w := clear; refine (eq_trans formula _);
  match type of formula with _ = _ + _ * ?rest => generalize rest; intros ? end;
  set (small := w); clearbody small;
  cbv [ horner integrated exp_terms sin_terms cos_terms wave_terms log_terms geometric_terms atan_terms bell_terms
    Z.add Pos.add Pos.succ ]; field.
(* From what `has_root` knows of a point. At an open end, the function is undefined. *)
Ltac by_ends known := cbv beta iota delta [ between Rbar_lt Rbar_le ] in known; intuition lra.
Ltac by_open_end t place known := destruct (Req_dec t place) as [-> | ]; [ exfalso | by_ends known ];
  cbv [ between Rbar_lt Rbar_le defined value exactly compared unary binary Add Sub Mul Div Min Max Abs Exp Ln Sin Cos Atan Pow Sqrt ] in known;
  rewrite ?ln_1, ?exp_0, ?sin_0 in known; intuition lra.
