(* From a claim's numbers to plain reals: one rule for each operation, with its domain as a premise. *)
From Coq Require Export Lra Lia.
From Kiid Require Export Meaning.
Open Scope R_scope.

Lemma has_the (P : R -> Prop) x : P x -> (forall y, P y -> y = x) -> has (the P) x.
Proof.
  intros holds only; split; simpl.
  - exists x; split; auto. intros y Py; symmetry; auto.
  - now apply (@iota_unique _ R_CompleteNormedModule).
Qed.
Lemma the_has {P x} : has (the P) x -> P x.
Proof.
  intros [(y & holds & only) E]. destruct (has_the P y) as [_ F]; auto.
  - intros z Pz; symmetry; auto.
  - congruence.
Qed.
Lemma has_unique {a x y} : has a x -> has a y -> x = y.
Proof. intros [_ <-] [_ <-]; reflexivity. Qed.
Lemma has_as {a x y} : has a x -> x = y -> has a y.
Proof. now intros ? <-. Qed.
Lemma has_defined {a x} : has a x -> defined a.
Proof. now intros []. Qed.
Lemma has_real x : has (exactly x) x.
Proof. now split. Qed.
Lemma has_compared (relation : R -> R -> Prop) {a b x y} :
  has a x -> has b y -> relation x y -> compared relation a b.
Proof. now intros [? <-] [? <-]. Qed.
Lemma compared_has {relation a b x y} : compared relation a b -> has a x -> has b y -> relation x y.
Proof. now intros (_ & _ & ?) [_ <-] [_ <-]. Qed.

Lemma has_unary (domain : R -> Prop) f {a x} : has a x -> domain x -> has (unary domain f a) (f x).
Proof. now intros [? <-]. Qed.
Lemma has_binary (domain : R -> R -> Prop) f {a b x y} :
  has a x -> has b y -> domain x y -> has (binary domain f a b) (f x y).
Proof. now intros [? <-] [? <-]. Qed.
Lemma unary_has {domain f a v} : has (unary domain f a) v -> exists x, has a x /\ v = f x.
Proof. intros [[? _] <-]. now exists (value a). Qed.
Lemma binary_has {domain f a b v} :
  has (binary domain f a b) v -> exists x y, has a x /\ has b y /\ v = f x y.
Proof. intros [(? & ? & _) <-]. now exists (value a), (value b). Qed.

(* Interval's tactics know Rabs, but not Rmin and Rmax. *)
Definition smaller x y := (x + y - Rabs (x - y)) / 2.
Definition larger x y := (x + y + Rabs (x - y)) / 2.
Ltac by_cases := unfold smaller, larger, Rmin, Rmax, Rabs in *;
  repeat (destruct Rcase_abs || destruct Rle_dec); try lra.

Lemma floor_is n x : IZR n <= x < IZR n + 1 -> Int_part x = n.
Proof.
  intros H; unfold Int_part. rewrite <- (tech_up x (n + 1)); [ lia | | ]; rewrite plus_IZR; lra.
Qed.
Lemma floor_whole n : Int_part (IZR n) = n.
Proof. apply floor_is; lra. Qed.

Lemma power_whole x n : power x (IZR n) = powerRZ x n.
Proof.
  unfold power; rewrite floor_whole. destruct Rlt_dec; [ now rewrite powerRZ_Rpower | ].
  now destruct Req_EM_T.
Qed.
Lemma power_zero y : 0 < y -> power 0 y = 0.
Proof.
  intros H; unfold power. destruct Rlt_dec; [ lra | ]. destruct Req_EM_T as [E | ]; auto.
  rewrite E in H; apply lt_IZR in H. destruct (Int_part y); try lia. apply pow_i; lia.
Qed.

Section Rules.
Context {a b : number} {x y : R} (A : has a x).
Lemma has_abs : has (Abs a) (Rabs x). Proof. now apply has_unary. Qed.
Lemma has_exp : has (Exp a) (exp x). Proof. now apply has_unary. Qed.
Lemma has_sin : has (Sin a) (sin x). Proof. now apply has_unary. Qed.
Lemma has_cos : has (Cos a) (cos x). Proof. now apply has_unary. Qed.
Lemma has_atan : has (Atan a) (atan x). Proof. now apply has_unary. Qed.
Lemma has_log : 0 < x -> has (Ln a) (ln x). Proof. now apply has_unary. Qed.
Lemma has_factorial : whole x -> 0 <= x -> has (Factorial a) (factorial x).
Proof. intros; now apply has_unary. Qed.
Lemma has_floor n : 0 <= x - IZR n -> 0 < IZR n + 1 - x -> has (Floor a) (IZR n).
Proof. intros. rewrite <- (floor_is n x) by lra. now apply (has_unary _ (fun x => IZR (Int_part x))). Qed.
Lemma has_whole_power n : has b (IZR n) -> x <> 0 \/ (0 <= n)%Z -> has (Pow a b) (powerRZ x n).
Proof.
  intros B H; rewrite <- power_whole; apply has_binary; auto.
  destruct (Rtotal_order x 0) as [? | [? | ?]]; auto.
  - right; right; split; auto. now exists n.
  - right; left; split; auto. now apply IZR_le; destruct H.
Qed.
Lemma has_pow n : has b (IZR (Z.of_nat n)) -> has (Pow a b) (x ^ n).
Proof. intros B; rewrite pow_powerRZ; apply has_whole_power; auto; lia. Qed.
Lemma has_inverse_pow n : has b (IZR (- Z.of_nat n)) -> x <> 0 -> has (Pow a b) (1 / x ^ n).
Proof.
  intros B H. apply (has_as (has_whole_power _ B (or_introl H))).
  rewrite powerRZ_neg', <- pow_powerRZ; lra.
Qed.

Context (B : has b y).
Lemma has_add : has (Add a b) (x + y). Proof. now apply has_binary. Qed.
Lemma has_sub : has (Sub a b) (x - y). Proof. now apply has_binary. Qed.
Lemma has_mul : has (Mul a b) (x * y). Proof. now apply has_binary. Qed.
Lemma has_div : y <> 0 -> has (Div a b) (x / y). Proof. now apply (has_binary (fun _ y => y <> 0)). Qed.
Lemma has_min : has (Min a b) (smaller x y).
Proof. apply (has_as (has_binary (fun _ _ => True) Rmin A B I)); by_cases. Qed.
Lemma has_max : has (Max a b) (larger x y).
Proof. apply (has_as (has_binary (fun _ _ => True) Rmax A B I)); by_cases. Qed.
Lemma has_provided : has (Provided a b) y. Proof. destruct A, B; now split. Qed.
Lemma has_power : 0 < x -> has (Pow a b) (exp (y * ln x)).
Proof.
  intros H. eapply has_as; [ apply has_binary; eauto | ]. unfold power; now destruct Rlt_dec.
Qed.
Lemma has_signed_power : x < 0 -> whole y -> has (Pow a b) (power x y).
Proof. intros; apply has_binary; auto. Qed.
Lemma has_zero_power : x = 0 -> 0 < y -> has (Pow a b) 0.
Proof.
  intros E H. eapply has_as; [ apply has_binary; eauto; lra | ]. rewrite E; now apply power_zero.
Qed.
Lemma has_sqrt : y = 5 / 10 -> 0 <= x -> has (Pow a b) (sqrt x).
Proof.
  intros E [H | H].
  - apply (has_as (has_power H)). rewrite <- Rpower_sqrt by auto. unfold Rpower; f_equal; nra.
  - rewrite <- H, sqrt_0. apply has_zero_power; lra.
Qed.
End Rules.

Lemma has_entry table n {i a x} :
  has i (IZR (Z.of_nat n + 1)) -> nth_error table n = Some a -> has a x -> has (Entry table i) x.
Proof.
  intros Hi E A; apply has_the; [ now exists n, a | ]. intros y (m & b & Hm & F & B).
  assert (n = m) by (generalize (eq_IZR _ _ (has_unique Hi Hm)); lia).
  apply (has_unique B); congruence.
Qed.

Lemma has_call {f : functions} {name arguments key x} :
  Forall2 has arguments (map IZR key) -> has (f name key) x -> has (Call f name arguments) x.
Proof.
  intros H X; apply has_the; [ now exists key | ]. intros y (other & K & Y).
  replace other with key in Y; [ exact (has_unique Y X) | clear X Y ].
  revert key other H K; induction arguments; intros [ | ] [ | ] H K; inversion H; inversion K; auto.
  f_equal; [ apply eq_IZR; eapply has_unique; eauto | auto ].
Qed.

Lemma has_folded operation start f {a b m n x} : has a (IZR m) -> has b (IZR n) ->
  has (fold_left (fun total k => operation total (f (IZR k))) (span m n) start) x ->
  has (folded operation start f a b) x.
Proof.
  intros A B H; apply has_the; [ now exists m, n | ]. intros y (m' & n' & A' & B' & H').
  rewrite (eq_IZR _ _ (has_unique A' A)), (eq_IZR _ _ (has_unique B' B)) in H'.
  exact (has_unique H' H).
Qed.

Lemma in_span k m n : In k (span m n) <-> (m <= k <= n)%Z.
Proof.
  assert (H : forall count m, In k (upwards m count) <-> (m <= k < m + Z.of_nat count)%Z).
  { induction count; intros; simpl upwards; simpl In; rewrite ?IHcount; lia. }
  unfold span; rewrite H; lia.
Qed.

Lemma each_whole (P : R -> Prop) {a b m n} : has a (IZR m) -> has b (IZR n) ->
  (forall k, whole k -> IZR m <= k -> k <= IZR n -> P k) -> each a b P.
Proof.
  intros A B H; exists m, n; repeat (split; [ assumption | ]). intros k []; apply H.
  - now exists k.
  - now apply IZR_le.
  - now apply IZR_le.
Qed.

Lemma whole_integer n : whole (IZR n). Proof. now exists n. Qed.
Lemma some_floor {a x} : has a x -> exists k, has (Floor a) k /\ whole k /\ 0 <= x - k /\ 0 < k + 1 - x.
Proof.
  intros A; destruct (base_Int_part x). exists (IZR (Int_part x)).
  split; [ apply (has_floor A) | split; [ apply whole_integer | ] ]; lra.
Qed.
Lemma whole_add {x y} : whole x -> whole y -> whole (x + y).
Proof. intros [m ->] [n ->]; rewrite <- plus_IZR; apply whole_integer. Qed.
Lemma whole_sub {x y} : whole x -> whole y -> whole (x - y).
Proof. intros [m ->] [n ->]; rewrite <- minus_IZR; apply whole_integer. Qed.
Lemma whole_mul {x y} : whole x -> whole y -> whole (x * y).
Proof. intros [m ->] [n ->]; rewrite <- mult_IZR; apply whole_integer. Qed.
Lemma whole_pow n {x} : whole x -> whole (x ^ n).
Proof. intros [m ->]; rewrite pow_IZR; apply whole_integer. Qed.
Lemma whole_split {x} n : whole x -> x <= IZR n \/ IZR (n + 1) <= x.
Proof. intros [m ->]; destruct (Z_le_gt_dec m n); [ left | right ]; apply IZR_le; lia. Qed.
