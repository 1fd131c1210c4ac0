(* A system of ODEs has just one solution, and it stays close to polynomials that nearly solve it. *)
From Coq Require Import FunctionalExtensionality.
From Interval Require Import Tactic.
From Kiid Require Export Odes.
Open Scope R_scope.

Lemma slopes_within (f G : R -> R) t : 0 <= t ->
  (forall s, 0 <= s <= t -> exists a b, slope f s a /\ slope G s b /\ Rabs a <= b) -> Rabs (f t - f 0) <= G t - G 0.
Proof.
  intros T H. assert (G 0 - f 0 <= G t - f t /\ G 0 + f 0 <= G t + f t); [ split | clear H; by_cases ].
  - apply (rising (fun s => G s - f s)); auto. intros s ? ?; destruct (H s) as (a & b & A & B & K%Rabs_le_between); auto.
    exists (b - a); split; [ exact (slope_sub B A) | lra ].
  - apply (rising (fun s => G s + f s)); auto. intros s ? ?; destruct (H s) as (a & b & A & B & K%Rabs_le_between); auto.
    exists (b + a); split; [ exact (slope_add B A) | lra ].
Qed.
Lemma halving C e : 0 < e -> exists k, C * (1 / 2) ^ k < e.
Proof.
  intros E. assert (L : is_lim_seq (fun k => C * (1 / 2) ^ k) (C * 0))
    by (apply is_lim_seq_mult'; [ apply is_lim_seq_const | apply is_lim_seq_geom; by_cases ]).
  destruct (L (fun x => x < e)) as [k K]; [ apply (open_lt e); lra | exists k; auto ].
Qed.
Lemma settles (a : nat -> R) C : (forall k, Rabs (a (S k) - a k) <= C * (1 / 2) ^ k) ->
  { l | forall k, Rabs (l - a k) <= 2 * C * (1 / 2) ^ k }.
Proof.
  intros H. set (low k := a k - 2 * C * (1 / 2) ^ k). set (high k := a k + 2 * C * (1 / 2) ^ k).
  assert (step : forall k, low k <= low (S k) /\ low k <= high k /\ high (S k) <= high k)
    by (intros k; generalize (H k); unfold low, high; simpl pow; clear; by_cases).
  assert (nested : forall j k, (j <= k)%nat -> low j <= low k /\ high k <= high j)
    by (induction 1 as [ | k ]; [ | generalize (step k) ]; lra).
  assert (order : forall j k, low j <= high k).
  { intros j k; generalize (nested _ _ (Nat.le_max_l j k)) (nested _ _ (Nat.le_max_r j k)) (step (Nat.max j k)); lra. }
  destruct (completeness (fun x => exists k, x = low k)) as (l & above & least).
  - exists (high O); now intros ? [k ->].
  - now exists (low O), O.
  - exists l; intros k. assert (low k <= l <= high k) by (split; [ apply above; eauto | apply least; now intros ? [j ->] ]).
    apply Rabs_le; unfold low, high in *; lra.
Qed.
Lemma tends_within (f : R -> R) t : tends (locally t) f (f t) <-> forall e, 0 < e -> locally t (fun s => Rabs (f s - f t) < e).
Proof. unfold tends; rewrite filterlim_locally; split; intros H; [ intros e E; exact (H (mkposreal e E)) | intros [e E]; exact (H e E) ]. Qed.
Definition clamp low high x := larger low (smaller x high).
Lemma clamp_in low high x : low <= high -> low <= clamp low high x <= high. Proof. unfold clamp; by_cases. Qed.
Lemma clamp_same low high x : low <= x <= high -> clamp low high x = x. Proof. unfold clamp; by_cases. Qed.
Lemma clamp_unbroken low high t : tends (locally t) (clamp low high) (clamp low high t).
Proof. exact (tends_max _ (tends_constant (around t) low) (tends_min _ (tends_itself t) (tends_constant (around t) high))). Qed.
Definition close n m (y z : nat -> R) := forall i, (i < n)%nat -> Rabs (y i - z i) <= m.

Section Picard.
Variables (n : nat) (g : R -> (nat -> R) -> nat -> R) (L T : R) (start : nat -> R).
Hypothesis (steep : 0 < L) (forward : 0 <= T).
Hypothesis lipschitz : forall t y z m, 0 < m -> close n m y z -> close n (L * m) (g t y) (g t z).
Hypothesis unbroken : forall t y i, (i < n)%nat -> tends (locally t) (fun s => g s y i) (g t y i).
Definition is_path (y : R -> nat -> R) := forall i, (i < n)%nat -> forall t, tends (locally t) (fun s => g s (y s) i) (g t (y t) i).
Definition step (y : R -> nat -> R) t i := start i + RInt (fun s => g s (y s) i) 0 t.
Notation clock := (clamp 0 T).

Lemma path_of y : (forall i, (i < n)%nat -> forall t, tends (locally t) (fun s => y s i) (y t i)) -> is_path y.
Proof.
  intros H i I t; apply (tends_within (fun s => g s (y s) i)); intros e E. assert (M : 0 < e / 2 / L) by (apply Rdiv_lt_0_compat; lra).
  assert (near : forall k, (k <= n)%nat -> locally t (fun s => close k (e / 2 / L) (y s) (y t))).
  { induction k; intros K; [ apply filter_forall; intros s j ?; lia | ].
    generalize (both (around t) (IHk ltac:(lia)) (proj1 (tends_within (fun s => y s k) t) (H k K t) _ M)).
    apply filter_imp; intros s [A B] j ?. destruct (Nat.eq_dec j k) as [-> | ]; [ lra | apply A; lia ]. }
  generalize (both (around t) (near n (le_n n)) (proj1 (tends_within (fun s => g s (y t) i) t) (unbroken t (y t) i I) (e / 2) ltac:(lra))).
  apply filter_imp; intros s [A B]. generalize (lipschitz s _ _ _ M A i I). replace (L * _) with (e / 2) by (field; lra). clear - B; by_cases.
Qed.
Lemma step_slope {y i} t : is_path y -> (i < n)%nat -> slope (fun s => step y s i) t (g t (y t) i).
Proof. intros Y I; apply (slope_as (slope_add (slope_constant t (start i)) (primitive_everywhere _ 0 t (Y i I)))); ring. Qed.
Lemma step_start y i : step y 0 i = start i.
Proof. unfold step; rewrite RInt_point; apply Rplus_0_r. Qed.
Lemma contraction y z c t : is_path y -> is_path z -> 0 < c -> 0 <= t <= T ->
  (forall s, 0 <= s <= T -> close n (c * exp (2 * L * s)) (y s) (z s)) -> close n (c / 2 * exp (2 * L * t)) (step y t) (step z t).
Proof.
  intros Y Z C ? H i I. generalize (slopes_within (fun s => step y s i - step z s i) (fun s => c / 2 * exp (2 * L * s)) t).
  rewrite !step_start, Rmult_0_r, exp_0. replace (start i - start i) with 0 by ring. rewrite Rminus_0_r.
  intros K; eapply Rle_trans; [ apply K | ]; try lra. intros s ?. eexists; exists (L * (c * exp (2 * L * s))); split; [ | split ].
  - exact (slope_sub (step_slope s Y I) (step_slope s Z I)).
  - unfold slope; auto_derive; auto; field.
  - apply lipschitz; auto; [ generalize (exp_pos (2 * L * s)); nra | apply H; lra ].
Qed.

Theorem picard (p : R -> nat -> R) first defect : 0 < first -> 0 <= defect -> close n first start (p 0) ->
  (forall i, (i < n)%nat -> forall t, 0 <= t <= T -> exists d, slope (fun s => p s i) t d /\ Rabs (d - g t (p t) i) <= defect) ->
  exists y : R -> nat -> R, (forall i, y 0 i = start i) /\ forall t, 0 <= t <= T ->
    close n (2 * (first + defect * T) * exp (2 * L * T)) (y t) (p t) /\ forall i, (i < n)%nat -> slope (fun s => y s i) t (g t (y t) i).
Proof.
  intros ? ? begins P. set (c := first + defect * T). assert (C : 0 < c) by (unfold c; nra).
  pose (Y := fix Y k t := match k with O => p (clock t) | S k => step (Y k) (clock t) end).
  assert (inside := fun t => clamp_in 0 T t forward).
  assert (grow : forall t, 0 <= t <= T -> 1 <= exp (2 * L * t) <= exp (2 * L * T)).
  { intros t ?; split; [ generalize (exp_ineq1_le (2 * L * t)); nra | ].
    enough (0 <= exp (2 * L * T) - exp (2 * L * t)) by lra. apply (signed_exp NonNeg); simpl; nra. }
  assert (paths : forall k, is_path (Y k)).
  { induction k; apply path_of; intros i I t.
    - destruct (P i I _ (inside t)) as (d & D & _). exact (tends_under _ (clamp_unbroken 0 T t) (slope_continuous D)).
    - exact (tends_under _ (clamp_unbroken 0 T t) (slope_continuous (step_slope _ IHk I))). }
  assert (half : forall k, 0 < c * (1 / 2) ^ k) by (intros; apply Rmult_lt_0_compat, pow_lt; lra).
  assert (steps : forall k t, 0 <= t <= T -> close n (c * (1 / 2) ^ k * exp (2 * L * t)) (Y (S k) t) (Y k t)).
  { induction k; intros t In.
    - intros i I; cbn [Y]; rewrite clamp_same by auto. change (fun t0 => p (clock t0)) with (Y O).
      assert (K : Rabs (step (Y O) t i - p t i - (step (Y O) 0 i - p 0 i)) <= defect * t - defect * 0).
      { apply (slopes_within (fun s => step (Y O) s i - p s i) (fun s => defect * s)); [ lra | ]. intros s ?.
        destruct (P i I s) as (d & D & ?); [ lra | ]. eexists; exists defect; split; [ exact (slope_sub (step_slope s (paths O) I) D) | split ].
        - unfold slope; auto_derive; auto; ring.
        - cbn [Y]; now rewrite clamp_same, Rabs_minus_sym by lra. }
      rewrite step_start in K. apply Rabs_le_between in K. assert (B := begins i I); apply Rabs_le_between in B.
      apply Rle_trans with c; [ apply Rabs_le; unfold c; nra | generalize (grow t In); simpl; nra ].
    - change (close n (c * (1 / 2) ^ S k * exp (2 * L * t)) (step (Y (S k)) (clock t)) (step (Y k) (clock t))).
      rewrite clamp_same by auto. replace (c * _) with (c * (1 / 2) ^ k / 2) by (simpl; field). now apply contraction. }
  assert (periodic : forall k t, Y k (clock t) = Y k t) by (intros [ | ] t; cbn [Y]; now rewrite (clamp_same 0 T (clock t))).
  assert (limits : forall t i, { l | (i < n)%nat -> forall k, Rabs (l - Y k t i) <= 2 * (c * exp (2 * L * clock t)) * (1 / 2) ^ k }).
  { intros t i; destruct (lt_dec i n) as [I | ]; [ | now exists 0 ]. destruct (settles (fun k => Y k t i) (c * exp (2 * L * clock t))) as [l ?]; eauto.
    intros k; generalize (steps k _ (inside t) i I); rewrite !periodic; lra. }
  set (Z t i := proj1_sig (limits t i)).
  assert (near : forall k t, close n (2 * c * (1 / 2) ^ k * exp (2 * L * clock t)) (Z t) (Y k t))
    by (intros k t i I; generalize (proj2_sig (limits t i) I k); unfold Z; lra).
  clearbody Z; clear limits. set (most := 2 * c * exp (2 * L * T)).
  assert (far : forall k t, close n (most * (1 / 2) ^ k) (Z t) (Y k t))
    by (intros k t i I; generalize (near k t i I) (grow _ (inside t)) (half k); unfold most; nra).
  assert (M : forall k, 0 < most * (1 / 2) ^ k) by (intros k; generalize (half k) (exp_pos (2 * L * T)); unfold most; nra).
  assert (path : is_path Z).
  { intros i I t; apply (tends_within (fun s => g s (Z s) i)); intros e ?. destruct (halving (L * most) (e / 3)) as [k K]; [ lra | ].
    generalize (proj1 (tends_within (fun s => g s (Y k s) i) t) (paths k i I t) (e / 3) ltac:(lra)); apply filter_imp; intros s A%Rabs_def2.
    generalize (lipschitz s _ _ _ (M k) (far k s) i I) (lipschitz t _ _ _ (M k) (far k t) i I); intros ?%Rabs_le_between ?%Rabs_le_between.
    apply Rabs_def1; lra. }
  assert (fixed : forall t, 0 <= t <= T -> forall e, 0 < e -> close n e (step Z t) (Z t)).
  { intros t In e E i I. destruct (halving most e E) as [k K].
    assert (A : close n (2 * c * (1 / 2) ^ k / 2 * exp (2 * L * t)) (step Z t) (step (Y k) t)).
    { apply contraction; auto; [ generalize (half k); lra | ]. intros s ?; generalize (near k s); now rewrite clamp_same. }
    generalize (A i I) (far (S k) t i I); cbn [Y]; rewrite clamp_same by auto; simpl pow; intros ?%Rabs_le_between ?%Rabs_le_between.
    generalize (grow t In) (half k); intros; apply Rabs_le; unfold most in *; nra. }
  exists (step Z); split; [ apply step_start | ]. intros t In; split; intros i I.
  - apply le_epsilon; intros e E. generalize (fixed t In e E i I) (far O t i I); cbn [Y]; rewrite clamp_same by auto.
    simpl pow; fold most; intros ?%Rabs_le_between ?%Rabs_le_between; apply Rabs_le; lra.
  - apply (slope_as (step_slope t path I)); symmetry; apply Req_le_aux; intros [e E]; simpl.
    assert (K : 0 < e / L) by now apply Rdiv_lt_0_compat. replace e with (L * (e / L)) by (field; lra). now apply lipschitz, I; auto.
Qed.
End Picard.

Fixpoint every n (P : nat -> Prop) := match n with O => True | S k => P k /\ every k P end.
Lemma every_all n P : every n P <-> forall i, (i < n)%nat -> P i.
Proof.
  induction n; simpl; [ split; auto; lia | ]. rewrite IHn; split; [ | auto ].
  intros [] i ?; destruct (Nat.eq_dec i n) as [-> | ]; auto. apply H0; lia.
Qed.
Fixpoint squares n (d : nat -> R) := match n with O => 0 | S k => d k * d k + squares k d end.
Lemma squares_above n d : 0 <= squares n d /\ forall i, (i < n)%nat -> d i * d i <= squares n d.
Proof.
  induction n as [ | n [P H] ]; simpl; split; try nra; try lia. intros i ?.
  destruct (Nat.eq_dec i n) as [-> | ]; [ | generalize (H i ltac:(lia)) ]; nra.
Qed.

(* The polynomial that starts at c, and whose derivative has these coefficients. *)
Definition fitted c rates t := c + t * horner (integrated 1 rates) t.

Theorem has_system (F : R -> (nat -> R) -> list number) (f : R -> (nat -> R) -> nat -> R) (starts : list number) which (start c low high : nat -> R) rates L first defect room {time T} :
  let n := length starts in let p t i := fitted (c i) (rates i) t in
  has time T -> (which < n)%nat -> 0 < T -> 0 < L /\ 0 < first /\ 0 <= defect ->
  0 < room - 2 * (first + defect * T) * exp (2 * L * T) ->
  every n (fun i => has (nth i starts 0) (start i) /\ 0 <= first - (start i - c i) /\ 0 <= first + (start i - c i)) ->
  (forall t y u, 0 <= t -> t <= T -> every n (fun i => low i <= y i <= high i /\ -1 <= u i <= 1) ->
    every n (fun i => has (nth i (F t y) 0) (f t y i) /\ tends (locally t) (fun s => f s y i) (f t y i) /\
      exists d, slope (fun s => f t (fun j => y j + s * u j) i) 0 d /\ 0 <= L - d /\ 0 <= L + d)) ->
  (forall t, 0 <= t -> t <= T -> every n (fun i =>
    Rabs (horner (rates i) t - f t (p t) i) <= defect /\ low i + 2 * room <= p t i /\ p t i <= high i - 2 * room)) ->
  exists x, has (System F starts which time) x /\ p T which - room <= x <= p T which + room.
Proof.
  intros n p Time Which ? (? & ? & ?) roomy Starts Box Fit. rewrite every_all in Starts.
  assert (room_positive : 0 < room) by (assert (0 < first + defect * T) by nra; generalize (exp_pos (2 * L * T)); nra).
  pose (boxed y := forall i, (i < n)%nat -> low i <= y i <= high i).
  assert (fit := fun t (In : 0 <= t <= T) => proj1 (every_all _ _) (Fit t (proj1 In) (proj2 In))); cbv beta in fit.
  assert (box : forall t y u, 0 <= t <= T -> boxed y -> close n 1 u (fun _ => 0) -> forall i, (i < n)%nat ->
    has (nth i (F t y) 0) (f t y i) /\ tends (locally t) (fun s => f s y i) (f t y i) /\
    exists d, slope (fun s => f t (fun j => y j + s * u j) i) 0 d /\ 0 <= L - d /\ 0 <= L + d).
  { intros t y u [] Y U; apply every_all, Box, every_all; auto. intros i I; split; auto. generalize (U i I); clear; by_cases. }
  assert (still : close n 1 (fun _ => 0) (fun _ => 0)) by (clear; intros ? _; by_cases). clear Box Fit.
  assert (lipschitz : forall t y z m, 0 <= t <= T -> boxed y -> boxed z -> 0 < m -> close n m y z -> close n (L * m) (f t y) (f t z)).
  { intros t y z m In Y Z M K i I. set (u j := (y j - z j) / m).
    assert (U : forall j, y j = z j + m * u j) by (intros; unfold u; field; lra). clearbody u.
    destruct (mean_value (fun s => f t (fun j => z j + s * u j) i) (fun _ d => -L <= d <= L) 0 m) as (_ & d & _ & ? & E).
    - intros s S. assert (0 <= s <= m) by (clear - S M; by_cases).
      destruct (box t (fun j => z j + s * u j) u In) with i as (_ & _ & d & D & ?); auto.
      + intros j J; generalize (Y j J) (Z j J); rewrite U; destruct (Rle_dec 0 (u j)); nra.
      + intros j J; generalize (K j J); rewrite U; intros ?%Rabs_le_between; apply Rabs_le; nra.
      + exists d; split; [ | lra ]. rewrite <- (Rminus_diag_eq s s eq_refl) in D at 1.
        eapply slope_as; [ eapply is_derive_ext; [ | exact (is_derive_comp _ (fun x => x - s) s _ _ D (slope_sub (slope_itself s) (slope_constant s s))) ] | ].
        * intros x; cbv beta; f_equal; extensionality j; ring.
        * unfold scal; simpl; unfold mult; simpl; ring.
    - replace (fun j => z j + m * u j) with y in E by (extensionality j; auto).
      replace (fun j => z j + 0 * u j) with z in E by (extensionality j; ring). apply Rabs_le; nra. }
  pose (held y j := if lt_dec j n then clamp (low j) (high j) (y j) else y j).
  assert (Held : forall y, boxed (held y)).
  { intros y i I; unfold held; destruct lt_dec; [ | easy ]. apply clamp_in. generalize (fit 0 ltac:(lra) i I); lra. }
  assert (Same : forall y, boxed y -> held y = y) by (intros y Y; extensionality j; unfold held; destruct lt_dec; auto using clamp_same).
  assert (tube : forall t y, 0 <= t <= T -> close n (2 * room) y (p t) -> boxed y)
    by (intros t y In K i I; generalize (K i I) (fit t In i I); intros ?%Rabs_le_between; lra).
  assert (clock := fun t => clamp_in 0 T t ltac:(lra)).
  destruct (picard n (fun t y => f (clamp 0 T t) (held y)) L T start) with (p := p) (first := first) (defect := defect) as (z & Z0 & Z); auto; try lra.
  - intros t y z m M K; apply lipschitz; auto. intros i I; generalize (K i I); unfold held, clamp; destruct lt_dec; auto. clear; by_cases.
  - intros t y i I. apply (tends_under (fun s => f s (held y) i) (clamp_unbroken 0 T t)), (box _ _ _ (clock t) (Held y) still i I).
  - intros i I; apply Rabs_le; generalize (Starts i I); unfold p, fitted; lra.
  - intros i I t In. exists (horner (rates i) t); split.
    + eapply slope_as; [ eapply is_derive_ext; [ | exact (slope_add (slope_constant t (c i)) (integrated_slope (rates i) t 0)) ] | simpl; ring ].
      intros s; unfold p, fitted; simpl; ring.
    + rewrite clamp_same, Same; auto; [ now apply fit | ]. apply (tube t); auto. intros j _; apply Rabs_le; lra.
  - assert (near : forall t, 0 <= t <= T -> close n room (z t) (p t)) by (intros t In i I; generalize (proj1 (Z t In) i I); lra).
    assert (inside : forall t y, 0 <= t <= T -> close n room y (z t) -> boxed y).
    { intros t y In K; apply (tube t); auto. intros i I; generalize (K i I) (near t In i I); clear; by_cases. }
    assert (ours : forall t, 0 <= t <= T -> boxed (z t)) by (intros t In; apply (inside t); auto; intros i _; apply Rabs_le; lra).
    assert (solves : forall t, 0 <= t <= T -> forall i, (i < n)%nat -> slope (fun s => z s i) t (f t (z t) i)).
    { intros t In i I; generalize (proj2 (Z t In) i I); now rewrite clamp_same, Same by auto. }
    assert (span : forall t, Rmin 0 T <= t <= Rmax 0 T <-> 0 <= t <= T) by (intros; rewrite Rmin_left, Rmax_right; lra).
    exists (z T which); split; [ | generalize (near T ltac:(lra) _ Which); intros ?%Rabs_le_between; lra ]. apply has_the.
    + exists z, T; do 2 (split; auto). intros i I; split; [ rewrite Z0; now apply Starts | ].
      intros t In%span; exists (f t (z t) i); split; [ apply (box _ _ _ In (ours t In) still i I) | now apply solves ].
    + intros x (y & T' & Time' & <- & Y). rewrite (has_unique Time' Time) in *. fold n in Y.
      pose (energy k t := squares k (fun i => y t i - z t i)). set (K := 2 * L * INR n).
      assert (0 <= K) by (unfold K; generalize (pos_INR n); nra).
      assert (E : energy n T * exp (- K * T) <= 0).
      { apply (never_rises (fun t => energy n t * exp (- K * t)) (room * room * exp (- K * T))).
        - generalize (exp_pos (- K * T)); intros; apply Rmult_lt_0_compat; nra.
        - enough (forall k, (k <= n)%nat -> energy k 0 = 0) as -> by (auto; ring). unfold energy; induction k; intros; simpl; auto.
          rewrite IHk, Z0, (has_unique (proj1 (Y k ltac:(lia))) (proj1 (Starts k ltac:(lia)))) by lia; ring.
        - intros t In%span. destruct (squares_above n (fun i => y t i - z t i)) as [P Q]; fold (energy n t) in P, Q.
          set (m := sqrt (energy n t)). assert (0 <= m) by apply sqrt_pos. assert (M : m * m = energy n t) by now apply sqrt_sqrt.
          assert (apart : close n m (y t) (z t)) by (intros i I; generalize (Q i I); intros; apply Rabs_le; nra). clearbody m.
          assert (forall k, (k <= n)%nat -> exists d, slope (energy k) t d /\ (m <= room -> d <= 2 * L * INR k * (m * m))) as S.
          { induction k; intros ?; [ exists 0; split; [ apply (slope_constant t 0) | simpl; lra ] | ].
            destruct IHk as (d & D & ?); [ lia | ]. destruct (proj2 (Y k ltac:(lia)) t) as (rate & Rate & D'); [ now apply span | ].
            assert (G := slope_sub D' (solves t In k ltac:(lia))). eexists; split; [ exact (slope_add (slope_mul G G) D) | ].
            intros small; cbv beta. assert (B : boxed (y t)) by (apply (inside t); auto; intros i I; generalize (apart i I); lra).
            rewrite (has_unique Rate (proj1 (box _ _ _ In B still k ltac:(lia)))), S_INR.
            enough ((y t k - z t k) * (f t (y t) k - f t (z t) k) <= m * (L * m)) by lra.
            assert (A := apart k ltac:(lia)). destruct (Req_dec m 0) as [-> | ]; [ apply Rabs_le_between in A; replace (y t k - z t k) with 0; lra | ].
            eapply Rle_trans; [ apply Rle_abs | rewrite Rabs_mult; apply Rmult_le_compat; auto using Rabs_pos ]. apply lipschitz; auto; lra || lia. }
          destruct (S n (le_n n)) as (d & D & bound). exists ((d - K * energy n t) * exp (- K * t)); split.
          + apply (slope_as (slope_mul D (slope_exp (slope_mul (slope_constant t (- K)) (slope_itself t))))); ring.
          + intros [small _]%Rabs_def2. assert (X : 0 <= exp (- K * t) - exp (- K * T)) by (apply (signed_exp NonNeg); simpl; nra).
            assert (W := exp_pos (- K * T)). assert (m * m < room * room) by (rewrite M; clear - small X W P; nra).
            assert (O : d - K * energy n t <= 0) by (rewrite <- M; unfold K; assert (m <= room) by nra; lra).
            assert (V : 0 <= exp (- K * t) * T) by nra. clear - O V; nra. }
      generalize (proj2 (squares_above n (fun i => y T i - z T i)) _ Which) (exp_pos (- K * T)); fold (energy n T); clear - E; intros.
      assert (energy n T <= 0) by nra. nra.
Qed.

Ltac spell_out := cbv [ every length nth fitted horner integrated Z.add Pos.add Pos.succ ].
Ltac spell_out_in H := cbv [ every length nth fitted horner integrated Z.add Pos.add Pos.succ ] in H.
Ltac by_fitting degree bits := let t := fresh in intros t ? ?; spell_out; unfold smaller, larger; repeat apply conj; try exact I;
  interval with (i_bisect t, i_taylor t, i_degree degree, i_prec bits, i_depth 12).
