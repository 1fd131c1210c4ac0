(* The steps `near` and `limit`. An end is approached as h falls to 0, and each function is written
   with terms that then tend to 0: h, a remainder of Taylor's formula, 1/ln h, or a decay. *)
From Kiid Require Export Calculus.
Open Scope R_scope.

Fixpoint horner (terms : list R) (w : R) :=
  match terms with [] => 0 | c :: rest => c + w * horner rest w end.
Definition approximates (f : R -> R) terms :=
  forall w, Rabs w <= 1 / 2 -> Rabs (f w - horner terms w) <= 2 * Rabs w ^ length terms.

Fixpoint integrated (k : Z) (terms : list R) :=
  match terms with [] => [] | c :: rest => c / IZR k :: integrated (k + 1) rest end.
Lemma integrated_slope terms t : forall k,
  slope (fun w => w ^ S k * horner (integrated (Z.of_nat (S k)) terms) w) t (t ^ k * horner terms t).
Proof.
  induction terms as [ | c rest IH ]; intros k; cbn [horner integrated].
  - apply (slope_as (slope_mul (slope_pow (slope_itself t) k) (slope_constant t 0))); ring.
  - replace (Z.of_nat (S k) + 1)%Z with (Z.of_nat (S (S k))) by lia.
    assert (IZR (Z.of_nat (S k)) <> 0) by (apply not_0_IZR; lia).
    eapply slope_as.
    + eapply is_derive_ext; [ | exact (slope_add (slope_mul (slope_pow (slope_itself t) k)
        (slope_constant t (c / IZR (Z.of_nat (S k))))) (IH (S k))) ].
      intros w; cbn [pow]. change (@eq _ ?a ?b) with (@eq R a b). ring.
    + cbn [pow]; now field.
Qed.
Lemma integrated_length terms : forall k, length (integrated k terms) = length terms.
Proof. induction terms; simpl; auto. Qed.

Lemma approximates_primitive (f g : R -> R) (c : R) terms : f 0 = c ->
  (forall w, Rabs w <= 1 / 2 -> is_derive f w (g w)) -> approximates g terms ->
  approximates f (c :: integrated 1 terms).
Proof.
  intros start D H w small. cbn [length horner]; rewrite integrated_length.
  destruct (mean_value (fun w => f w - w ^ 1 * horner (integrated 1 terms) w)
    (fun _ d => Rabs d <= 2 * Rabs w ^ length terms) 0 w) as (t & d & _ & bound & E).
  - intros t inside. assert (Rabs t <= Rabs w) by (clear - inside; by_cases).
    exists (g t - horner terms t); split.
    + apply (slope_as (slope_sub (D t ltac:(lra)) (integrated_slope terms t 0))); ring.
    + generalize (H t) (pow_incr (Rabs t) (Rabs w) (length terms)) (Rabs_pos t); lra.
  - replace (f w - _) with (d * w) by lra. rewrite Rabs_mult; simpl pow. generalize (Rabs_pos w); nra.
Qed.
Lemma approximates_shift f g c terms :
  (forall w, Rabs w <= 1 / 2 -> f w = c + w * g w) -> approximates g terms -> approximates f (c :: terms).
Proof.
  intros E H w small; simpl. replace (f w - _) with (w * (g w - horner terms w)) by (rewrite E; auto; ring).
  rewrite Rabs_mult. generalize (H w small) (Rabs_pos w); nra.
Qed.
Lemma approximates_nothing f : (forall w, - (1 / 2) <= w <= 1 / 2 -> -2 <= f w <= 2) -> approximates f [].
Proof. intros H w small; simpl. apply Rabs_le_between in small. specialize (H w small). by_cases. Qed.

Fixpoint exp_terms n := match n with O => [] | S n => 1 :: integrated 1 (exp_terms n) end.
Lemma exp_expansion n : approximates exp (exp_terms n).
Proof.
  induction n.
  - apply approximates_nothing; intros w ?. generalize (exp_pos w) (exp_ineq1_le (- w)) (exp_plus w (- w)).
    rewrite Rplus_opp_r, exp_0; nra.
  - apply (approximates_primitive _ exp); auto using exp_0. intros; auto_derive; auto; ring.
Qed.

Fixpoint wave_terms a b n := match n with O => [] | S n => b :: integrated 1 (wave_terms (- b) a n) end.
Lemma wave_expansion n : forall a b, -1 <= a <= 1 -> -1 <= b <= 1 ->
  approximates (fun w => a * sin w + b * cos w) (wave_terms a b n).
Proof.
  induction n; intros a b ? ?.
  - apply approximates_nothing; intros w _. generalize (SIN_bound w) (COS_bound w); intros.
    assert (-1 <= a * sin w <= 1) by nra. assert (-1 <= b * cos w <= 1) by nra. lra.
  - eapply approximates_primitive; [ rewrite sin_0, cos_0; ring | | apply IHn; lra ].
    intros; auto_derive; auto; ring.
Qed.
Definition sin_terms := wave_terms 1 0.
Definition cos_terms := wave_terms 0 1.
Lemma sin_expansion n : approximates sin (sin_terms n).
Proof. intros w ?. replace (sin w) with (1 * sin w + 0 * cos w) by ring. apply wave_expansion; lra. Qed.
Lemma cos_expansion n : approximates cos (cos_terms n).
Proof. intros w ?. replace (cos w) with (0 * sin w + 1 * cos w) by ring. apply wave_expansion; lra. Qed.

(* Of (a + b w) / (1 + w^2), and of a / (1 + w). *)
Fixpoint bell_terms a b n := match n with O => [] | S n => a :: bell_terms b (- a) n end.
Fixpoint geometric_terms a n := match n with O => [] | S n => a :: geometric_terms (- a) n end.
Lemma quotient_within x y : 0 < y -> -2 * y <= x <= 2 * y -> -2 <= x / y <= 2.
Proof. intros; split; [ apply Rle_div_r | apply Rle_div_l ]; lra. Qed.
Definition log (w : R) := ln (1 + w).
Definition log_terms n := match n with O => [] | S n => 0 :: integrated 1 (geometric_terms 1 n) end.
Definition atan_terms n := match n with O => [] | S n => 0 :: integrated 1 (bell_terms 1 0 n) end.
Lemma log_expansion n : approximates log (log_terms (S n)).
Proof.
  apply (approximates_primitive _ (fun w => 1 / (1 + w))); unfold log.
  - rewrite Rplus_0_r; apply ln_1.
  - intros w H%Rabs_le_between; auto_derive; [ | field ]; lra.
  - assert (H : -1 <= 1 <= 1) by lra. revert H; generalize 1 at 1 2 4 6. induction n; intros a ?.
    + apply approximates_nothing; intros; apply quotient_within; lra.
    + eapply approximates_shift; [ | apply IHn; lra ]. intros w ?%Rabs_le_between; cbv beta; field; lra.
Qed.
Lemma atan_expansion n : approximates atan (atan_terms (S n)).
Proof.
  assert (H : forall a b, -1 <= a <= 1 -> -1 <= b <= 1 ->
    approximates (fun w => (a + b * w) / (1 + w * w)) (bell_terms a b n)).
  { induction n; intros a b ? ?.
    - apply approximates_nothing; intros; apply quotient_within; nra.
    - eapply approximates_shift; [ | apply (IHn b (- a)); lra ]. intros; cbv beta; field; nra. }
  eapply approximates_primitive; [ apply atan_0 | | apply H; lra ].
  intros; auto_derive; auto; field; nra.
Qed.

Definition remainder (f : R -> R) terms n (w : R) := (f w - horner terms w) / w ^ n.
Section Remainder.
Context {f : R -> R} {terms : list R} (H : approximates f terms) (n : nat) (size : length terms = S n).
Lemma taylor w : f w = horner terms w + w ^ n * remainder f terms n w.
Proof.
  unfold remainder. destruct (Req_dec w 0) as [-> | ?]; [ | field; now apply pow_nonzero ].
  generalize (H 0); rewrite size, Rabs_R0; simpl pow; intros K.
  replace (f 0) with (horner terms 0) by (rewrite Rmult_0_l in K; by_cases). unfold Rdiv; ring.
Qed.
Lemma remainder_bound w : Rabs w <= 1 / 2 -> Rabs (remainder f terms n w) <= 2 * Rabs w.
Proof.
  intros small; generalize (H w small); rewrite size; simpl pow; unfold remainder, Rdiv; intros K.
  rewrite Rabs_mult. destruct (Req_dec w 0) as [-> | ?].
  - rewrite Rabs_R0 in *. replace (Rabs (f 0 - _)) with 0 by (generalize (Rabs_pos (f 0 - horner terms 0)); lra). lra.
  - rewrite Rabs_inv, <- RPow_abs. apply Rle_div_l; [ now apply pow_lt, Rabs_pos_lt | lra ].
Qed.
Lemma remainder_within w r : 0 < r - w -> 0 < r + w -> r <= 1 / 2 -> -2 * r <= remainder f terms n w <= 2 * r.
Proof. intros. generalize (remainder_bound w). generalize (remainder f terms n w); intros; by_cases. Qed.
Lemma tends_remainder {F w} : tends F w 0 -> tends F (fun t => remainder f terms n (w t)) 0.
Proof.
  intros W. apply (filterlim_comp _ _ _ w _ _ _ _ W), filterlim_locally; intros [e ?].
  assert (room : 0 < Rmin (1 / 2) (e / 2)) by by_cases. exists (mkposreal _ room); intros x near.
  change (Rabs (x - 0) < Rmin (1 / 2) (e / 2)) in near. change (Rabs (remainder f terms n x - 0) < e).
  generalize (remainder_bound x). generalize (remainder f terms n x); intros; by_cases.
Qed.
End Remainder.

Definition decay n (u : R) := u ^ n * exp (0 - u).
Lemma decay_within n u least : 0 < u - least -> 0 < least -> IZR (Z.of_nat n) <= least ->
  0 <= decay n u <= least ^ n * exp (0 - least).
Proof.
  intros ? ? large; split; [ apply Rmult_le_pos; [ apply pow_le; lra | left; apply exp_pos ] | ].
  apply (falling (decay n)); [ lra | ]. intros t ? ?. generalize (exp_pos (0 - t)); intros.
  assert (E := slope_exp (slope_sub (slope_constant t 0) (slope_itself t))).
  destruct n; eexists; split.
  - exact (slope_mul (slope_constant t 1) E).
  - cbv beta; lra.
  - exact (slope_mul (slope_pow (slope_itself t) n) E).
  - cbv beta; simpl pow. assert (0 < t ^ n * exp (0 - t)) by (apply Rmult_lt_0_compat; auto; apply pow_lt; lra). nra.
Qed.

(* h is positive, and falls to 0. *)
Definition falls : Filter (at_right 0) := @filter_filter _ _ (at_right_proper_filter 0).
Lemma tends_step : tends (at_right 0) (fun h => h) 0.
Proof. intros P H; now apply filter_le_within. Qed.
Lemma step_positive : at_right 0 (fun h => 0 < h).
Proof. now exists (mkposreal _ Rlt_0_1). Qed.
Definition grows (u : R -> R) := forall bound, at_right 0 (fun h => bound < u h).
Lemma below_step (P : R -> Prop) d : 0 < d -> (forall h, 0 < h < d -> P h) -> at_right 0 P.
Proof.
  intros D H; exists (mkposreal _ D); intros h near ?. change (Rabs (h - 0) < d) in near. apply H; by_cases.
Qed.
Lemma log_grows : grows (fun h => 0 - ln h).
Proof.
  intros b; apply (below_step _ _ (exp_pos (- b))); intros h [A B].
  generalize (ln_increasing _ _ A B); rewrite ln_exp; lra.
Qed.
Lemma pole_grows n {c} : 0 < c -> grows (fun h => c / h ^ S n).
Proof.
  intros C b. assert (T := tends_sub falls (tends_constant falls c)
    (tends_mul falls (tends_constant falls b) (tends_pow (S n) tends_step))).
  generalize (both falls step_positive (stays_positive T ltac:(simpl; lra))).
  apply filter_imp; intros h []. apply Rlt_div_r; [ now apply pow_lt | lra ].
Qed.
Definition inverse (u : R) := 1 / u.
Lemma inverse_within u least : 0 < u - least -> 0 < least -> 0 <= inverse u <= 1 / least.
Proof.
  intros; unfold inverse, Rdiv; rewrite !Rmult_1_l; split; left; [ apply Rinv_0_lt_compat | apply Rinv_lt_contravar ]; nra.
Qed.
Lemma tends_inverse {u} : grows u -> tends (at_right 0) (fun h => inverse (u h)) 0.
Proof.
  intros H; apply filterlim_locally; intros [e ?]. assert (0 < 2 / e) by (apply Rdiv_lt_0_compat; lra).
  generalize (H (2 / e)); apply filter_imp; intros h ?. change (Rabs (inverse (u h) - 0) < e).
  generalize (inverse_within (u h) (2 / e)). replace (1 / (2 / e)) with (e / 2) by (field; lra). by_cases.
Qed.
Lemma tends_decay n {u} : grows u -> tends (at_right 0) (fun h => decay n (u h)) 0.
Proof.
  intros H. set (least := IZR (Z.of_nat (S n))). assert (0 < least) by (apply IZR_lt; lia).
  set (most := least ^ S n * exp (0 - least)).
  apply (filterlim_le_le (fun _ => 0) _ (fun h => most * inverse (u h)) 0).
  - generalize (H least); apply filter_imp; intros h ?.
    replace (decay n (u h)) with (decay (S n) (u h) * inverse (u h)) by (unfold decay, inverse; simpl; field; lra).
    destruct (decay_within (S n) (u h) least), (inverse_within (u h) least); try (unfold least in *; lra). unfold most; nra.
  - apply filterlim_const.
  - apply (tends_as (tends_mul falls (tends_constant falls most) (tends_inverse H))); ring.
Qed.

Lemma decay_of_log n {h} : 0 < h -> decay n (0 - ln h) = (0 - ln h) ^ n * h.
Proof. intros; unfold decay; f_equal. rewrite <- (exp_ln h) at 2 by auto; f_equal; ring. Qed.
Lemma log_beyond {h d least} : 0 < h -> h <= d -> 0 < 0 - ln d - least -> 0 < 0 - ln h - least.
Proof. intros H D; generalize (ln_le h d H D); lra. Qed.
Lemma pole_beyond n {h d c least} : 0 < h -> h <= d -> 0 < c -> 0 < c / d ^ S n - least -> 0 < c / h ^ S n - least.
Proof.
  intros H D C; enough (/ d ^ S n <= / h ^ S n) by (unfold Rdiv; nra).
  apply Rinv_le_contravar; [ now apply pow_lt | apply pow_incr; lra ].
Qed.

(* Each distance up to d^(n + 1) is such a power of some h up to d. *)
Lemma as_step n x d : 0 < d -> 0 < x -> 0 <= d ^ S n - x -> exists h, 0 < h /\ h <= d /\ x = h ^ S n.
Proof.
  intros D X H. assert (E := radical_power n x X). set (h := exp _) in E.
  exists h; repeat split; auto; [ apply exp_pos | ]. apply Rnot_lt_le; intros K.
  generalize (pow_incr d h n) (pow_lt d n D); simpl in *; nra.
Qed.

Lemma near_low n d a {x} : 0 < d -> a < x -> x <= a + d ^ S n -> exists h, 0 < h /\ h <= d /\ x = a + h ^ S n.
Proof. intros; destruct (as_step n (x - a) d) as (h & ?); [ lra .. | exists h; lra ]. Qed.
Lemma near_high n d a {x} : 0 < d -> x < a -> a - d ^ S n <= x -> exists h, 0 < h /\ h <= d /\ x = a - h ^ S n.
Proof. intros; destruct (as_step n (a - x) d) as (h & ?); [ lra .. | exists h; lra ]. Qed.
Lemma near_infinity n d {x} : 0 < d -> 1 / d ^ S n <= x -> exists h, 0 < h /\ h <= d /\ x = 1 / h ^ S n.
Proof.
  intros D large. assert (room := pow_lt d (S n) D). apply Rle_div_l in large; auto. assert (0 < x) by nra.
  destruct (as_step n (1 / x) d) as (h & ? & ? & E); [ auto | apply Rdiv_lt_0_compat; lra | | ].
  - enough (1 / x <= d ^ S n) by lra. apply Rle_div_l; nra.
  - exists h; repeat split; auto. rewrite <- E; field; lra.
Qed.
Lemma near_minus_infinity n d {x} : 0 < d -> x <= 0 - 1 / d ^ S n -> exists h, 0 < h /\ h <= d /\ x = 0 - 1 / h ^ S n.
Proof. intros; destruct (@near_infinity n d (- x)) as (h & ?); [ lra .. | exists h; lra ]. Qed.

Lemma has_limit (F : R -> number) (g : R -> R) n {C : R -> Prop} {x} : at_right 0 C ->
  (forall h, 0 < h -> C h -> has (F (1 / h ^ S n)) (g h)) -> tends (at_right 0) g x -> has (Limit F) x.
Proof.
  intros near H T.
  assert (far : forall P, locally x P -> Rbar_locally p_infty (fun t => defined (F t) /\ P (value (F t)))).
  { intros P around. destruct (both falls near (T P around)) as [[d D] K].
    exists (1 / (d / 2) ^ S n); intros t large. destruct (@near_infinity n (d / 2) t) as (h & ? & ? & ->); try lra.
    destruct (K h) as [Ch Ph]; auto; [ change (Rabs (h - 0) < d); by_cases | ].
    destruct (H h) as [? ->]; auto. }
  assert (L : is_lim (fun t => value (F t)) p_infty x)
    by (intros P near_x; destruct (far P near_x) as [M K]; exists M; intros; now apply K).
  apply has_the.
  - split; auto. generalize (far _ filter_true); apply filter_imp; now intros.
  - intros y [_ Y%is_lim_unique]. apply is_lim_unique in L; congruence.
Qed.
