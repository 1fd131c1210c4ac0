(* The step `algebra`: rules for signs, and the identities that lead to a normal form. *)
From Kiid Require Export Values.
Open Scope R_scope.

(* Closes what `field` leaves, from hypotheses that each divisor is not 0. *)
Ltac not_zero := first
  [ assumption | lra
  | match goal with H : ?p <> 0 |- ?q <> 0 => contradict H; lra end ].
Ltac by_field := first [ reflexivity | field; repeat apply conj; not_zero ].

(* Whether a real may be negative, zero and positive. *)
Inductive sign := May (negative zero positive : bool).
Definition signed s (x : R) := match s with
  | May false false true => 0 < x | May false true true => 0 <= x
  | May true false false => x < 0 | May true true false => x <= 0
  | May false true false => x = 0 | May true false true => x <> 0
  | May true true true => True | May false false false => False end.
Definition Pos := May false false true.
Definition NonNeg := May false true true.
Definition Neg := May true false false.
Definition NonPos := May true true false.
Definition Zero := May false true false.
Definition NonZero := May true false true.
Definition Any := May true true true.
Local Open Scope bool_scope.
Lemma signed_cases n z p x : signed (May n z p) x <-> (x < 0 /\ n = true) \/ (x = 0 /\ z = true) \/ (0 < x /\ p = true).
Proof. destruct n, z, p; simpl; destruct (Rtotal_order x 0) as [ | [ | ]]; intuition (discriminate || lra). Qed.
Ltac one_sign := intros; repeat match goal with
  | s : sign |- _ => destruct s
  | H : signed _ _ |- _ => apply signed_cases in H as [[? ->] | [[? ->] | [? ->]]] end.
Ltac some_sign := apply signed_cases; simpl; rewrite ?Bool.orb_true_r.
Ltac pick tactic := first [ left; now split; [ tactic | ] | right; left; now split; [ tactic | ] | right; right; now split; [ tactic | ] ].

Definition sign_add '(May n z p) '(May n' z' p') := May (n || n') (z && z' || n && p' || p && n') (p || p').
Definition sign_mul '(May n z p) '(May n' z' p') := May (n && p' || p && n') (z || z') (n && n' || p && p').
Definition sign_opp '(May n z p) := May p z n.
Definition sign_abs '(May n z p) := May false z (n || p).
Definition sign_both '(May n z p) '(May n' z' p') := May (n && n') (z && z') (p && p').
Lemma signed_add s t {x y} : signed s x -> signed t y -> signed (sign_add s t) (x + y).
Proof. one_sign; some_sign; destruct (Rtotal_order (x + y) 0) as [ | [ | ]]; try lra; pick lra. Qed.
Lemma signed_sub s t {x y} : signed s x -> signed t y -> signed (sign_add s (sign_opp t)) (x - y).
Proof. one_sign; some_sign; destruct (Rtotal_order (x - y) 0) as [ | [ | ]]; try lra; pick lra. Qed.
Lemma signed_mul s t {x y} : signed s x -> signed t y -> signed (sign_mul s t) (x * y).
Proof. one_sign; some_sign; pick nra. Qed.
Lemma signed_div s t {x y} : signed s x -> signed t y -> y <> 0 -> signed (sign_mul s t) (x / y).
Proof.
  intros X Y N; apply signed_mul; auto. generalize (Rinv_r y N); clear X s; one_sign; try lra; some_sign; pick nra.
Qed.
Lemma signed_abs s {x} : signed s x -> signed (sign_abs s) (Rabs x).
Proof. one_sign; some_sign; pick by_cases. Qed.
Lemma signed_pow s n {x} : signed s x -> signed (if Nat.odd (S n) then s else sign_abs s) (x ^ S n).
Proof.
  assert (H : (0 < x -> 0 < x ^ S n) /\ (x = 0 -> x ^ S n = 0) /\ (x < 0 -> if Nat.odd (S n) then x ^ S n < 0 else 0 < x ^ S n)).
  { repeat split; [ intros; now apply pow_lt | simpl; nra | ]. intros N; induction (S n) as [ | m IH ]; [ simpl; lra | ].
    rewrite Nat.odd_succ, <- Nat.negb_odd. destruct (Nat.odd m); simpl; nra. }
  revert H; generalize (x ^ S n); case Nat.odd; one_sign; some_sign; pick lra.
Qed.
Lemma signed_both s t {x} : signed s x -> signed t x -> signed (sign_both s t) x.
Proof. one_sign; try lra; some_sign; pick lra. Qed.
Lemma signed_weaker s t {x} : signed s x -> sign_both s t = s -> signed t x.
Proof. intros H E; rewrite <- E in H; clear E. destruct s as [[] [] []], t as [[] [] []]; simpl in *; auto; lra. Qed.
Lemma signed_as s {x y} : x = y -> signed s y -> signed s x.
Proof. now intros ->. Qed.
Lemma positive_factorial x : 0 < factorial x. Proof. apply INR_fact_lt_0. Qed.

(* Functions that keep the order keep the sign of a difference. *)
Lemma signed_like s {x y} : (0 < x -> 0 < y) -> (x < 0 -> y < 0) -> (x = 0 -> y = 0) -> signed s x -> signed s y.
Proof. one_sign; some_sign; pick lra. Qed.
Lemma signed_exp s {x y} : signed s (x - y) -> signed s (exp x - exp y).
Proof. apply signed_like; generalize (exp_increasing x y) (exp_increasing y x); try lra. intros; replace x with y; lra. Qed.
Lemma signed_log s {x y} : signed s (exp x - exp y) -> signed s (x - y).
Proof. apply signed_like; generalize (exp_lt_inv x y) (exp_lt_inv y x) (exp_inv x y); lra. Qed.
Lemma signed_growth s {x} : signed s x -> signed s (exp x - 1).
Proof. intros; rewrite <- exp_0; apply signed_exp; now rewrite Rminus_0_r. Qed.
Lemma signed_ln s {x} : 0 < x -> signed s (x - 1) -> signed s (ln x).
Proof. intros; rewrite <- (Rminus_0_r (ln x)); apply signed_log; now rewrite exp_ln, exp_0. Qed.
Lemma signed_atan s {x} : signed s x -> signed s (atan x).
Proof. apply signed_like; generalize (atan_increasing 0 x) (atan_increasing x 0); rewrite atan_0; auto. intros _ _ ->; apply atan_0. Qed.
Lemma signed_squares s {x y} : 0 <= x -> 0 <= y -> signed s (x ^ 2 - y ^ 2) -> signed s (x - y).
Proof. intros ? ?; apply signed_like; nra. Qed.
Lemma sin_positive {x} : 0 < x -> 0 < PI - x -> 0 < sin x. Proof. intros; apply sin_gt_0; lra. Qed.
Lemma sin_nonnegative {x} : 0 <= x -> 0 <= PI - x -> 0 <= sin x. Proof. intros; apply sin_ge_0; lra. Qed.
Lemma cos_positive {x} : 0 < x + PI / 2 -> 0 < PI / 2 - x -> 0 < cos x. Proof. intros; apply cos_gt_0; lra. Qed.
Lemma cos_nonnegative {x} : 0 <= x + PI / 2 -> 0 <= PI / 2 - x -> 0 <= cos x. Proof. intros; apply cos_ge_0; lra. Qed.

(* exp turns sums into products. *)
Lemma exp_of_sum {a b x y} : exp a = x -> exp b = y -> exp (a + b) = x * y.
Proof. intros <- <-; apply exp_plus. Qed.
Lemma exp_of_difference {a b x y} : exp a = x -> exp b = y -> exp (a - b) = x / y.
Proof. intros <- <-; unfold Rminus; now rewrite exp_plus, exp_Ropp. Qed.
Lemma exp_multiple n x : exp (IZR (Z.of_nat n) * x) = exp x ^ n.
Proof. rewrite <- INR_IZR_INZ, <- Rpower_pow by apply exp_pos. unfold Rpower; now rewrite ln_exp. Qed.
Lemma exp_half x : 0 < x -> exp (ln x / 2) = sqrt x.
Proof. intros; rewrite <- Rpower_sqrt by auto; unfold Rpower; f_equal; lra. Qed.
Lemma sqrt_as_exp x : 0 < x -> sqrt x = exp (ln x / 2).
Proof. intros; now rewrite exp_half. Qed.
Lemma exp_of_multiple n {a x} : exp a = x -> exp (IZR (Z.of_nat n) * a) = x ^ n.
Proof. intros <-; apply exp_multiple. Qed.
Lemma ln_of {w p u} : exp w = p -> u = p -> ln u = w.
Proof. intros <- ->; apply ln_exp. Qed.
Lemma sqrt_of {r u} : 0 <= r -> u = r ^ 2 -> sqrt u = r.
Proof. intros ? ->; now apply sqrt_pow2. Qed.
Lemma reduced {a b q p v} : a = b + q * (p - v) -> p = v -> a = b.
Proof. intros -> ->; ring. Qed.
Lemma radical_power n x : 0 < x -> exp (ln x / IZR (Z.of_nat (S n))) ^ S n = x.
Proof.
  intros; rewrite <- exp_multiple. transitivity (exp (ln x)); [ f_equal; field; apply not_0_IZR; lia | now apply exp_ln ].
Qed.

Definition angle a c s := cos a = c /\ sin a = s.
Lemma angle_itself a : angle a (cos a) (sin a). Proof. now split. Qed.
Lemma angle_of_sum {a b c s d t} : angle a c s -> angle b d t -> angle (a + b) (c * d - s * t) (s * d + c * t).
Proof. intros [<- <-] [<- <-]; split; [ apply cos_plus | apply sin_plus ]. Qed.
Lemma angle_of_difference {a b c s d t} : angle a c s -> angle b d t -> angle (a - b) (c * d + s * t) (s * d - c * t).
Proof. intros [<- <-] [<- <-]; split; [ apply cos_minus | apply sin_minus ]. Qed.
Lemma angle_0 : angle 0 1 0. Proof. exact (conj cos_0 sin_0). Qed.
Lemma angle_1 : angle PI (-1) 0. Proof. exact (conj cos_PI sin_PI). Qed.
Lemma angle_2 : angle (PI / 2) 0 1. Proof. exact (conj cos_PI2 sin_PI2). Qed.
Lemma angle_3 : angle (PI / 3) (1 / 2) (sqrt 3 / 2). Proof. exact (conj cos_PI3 sin_PI3). Qed.
Lemma angle_4 : angle (PI / 4) (1 / sqrt 2) (1 / sqrt 2). Proof. exact (conj cos_PI4 sin_PI4). Qed.
Lemma angle_6 : angle (PI / 6) (sqrt 3 / 2) (1 / 2). Proof. exact (conj cos_PI6 sin_PI6). Qed.
Lemma atan_negative x : atan (0 - x) = 0 - atan x. Proof. rewrite !Rminus_0_l; apply atan_opp. Qed.
Lemma atan_inverse x : 0 < x -> atan (1 / x) = PI / 2 - atan x.
Proof. intros; rewrite <- atan_inv by auto; f_equal; lra. Qed.
Lemma cos_square x : cos x ^ 2 = 1 - sin x ^ 2.
Proof. generalize (sin2_cos2 x); unfold Rsqr; lra. Qed.
Lemma abs_negative x : x <= 0 -> Rabs x = 0 - x. Proof. by_cases. Qed.
Lemma min_left x y : 0 <= y - x -> smaller x y = x. Proof. by_cases. Qed.
Lemma min_right x y : 0 <= x - y -> smaller x y = y. Proof. by_cases. Qed.
Lemma max_left x y : 0 <= x - y -> larger x y = x. Proof. by_cases. Qed.
Lemma max_right x y : 0 <= y - x -> larger x y = y. Proof. by_cases. Qed.

Lemma factorial_next x : whole x -> 0 <= x -> factorial (x + 1) = (x + 1) * factorial x.
Proof.
  intros [n ->] H; apply le_IZR in H. unfold factorial; rewrite <- plus_IZR, !floor_whole.
  replace (Z.to_nat (n + 1)) with (S (Z.to_nat n)) by lia.
  rewrite fact_simpl, mult_INR, INR_IZR_INZ; do 2 f_equal; lia.
Qed.
Lemma factorial_zero : factorial 0 = 1.
Proof. unfold factorial; now rewrite floor_whole. Qed.
Lemma power_next x y : x <> 0 -> whole y -> power x (y + 1) = x * power x y.
Proof. intros H [n ->]; rewrite <- plus_IZR, !power_whole, powerRZ_add by auto; simpl; ring. Qed.
Lemma power_nonzero x y : x <> 0 -> whole y -> power x y <> 0.
Proof. intros H [n ->]; rewrite power_whole; now apply powerRZ_NOR. Qed.
Lemma power_nothing x : power x 0 = 1.
Proof. apply (power_whole x 0). Qed.
