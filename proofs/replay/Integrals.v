(* Integrals, proper and improper. *)
From Kiid Require Export Expansions.
Open Scope R_scope.

Lemma inside_both {low high a b} : between low high a -> between low high b ->
  between low high (Rmin a b) /\ between low high (Rmax a b).
Proof. unfold Rmin, Rmax; now destruct Rle_dec. Qed.
Definition finally low high (P : R -> R -> Prop) := exists c0 d0, between low high c0 /\ between low high d0 /\
  forall c d, between low high c -> between low high d -> c <= c0 -> d0 <= d -> P c d.
Lemma finally_both {low high} {P Q S : R -> R -> Prop} : finally low high P -> finally low high Q ->
  (forall c d, between low high c -> between low high d -> c <= d -> P c d -> Q c d -> S c d) -> finally low high S.
Proof.
  intros (a & b & A & B & H) (c & d & C & D & K) L.
  destruct (inside_both A C) as [E _], (inside_both B D) as [_ F], (inside_both E F) as [_ G].
  exists (Rmin a c), (Rmax (Rmin a c) (Rmax b d)); do 2 (split; auto). intros x y X Y M N.
  apply L; auto; [ | apply H | apply K ]; auto; clear - M N; by_cases.
Qed.
Lemma finally_some {low high P} : finally low high (fun _ _ => P) -> P.
Proof. intros (c & d & C & D & H); apply (H c d); auto; lra. Qed.
Lemma area_unique {f low high u v} : is_area f low high u -> is_area f low high v -> u = v.
Proof.
  intros [_ U] [_ V]; apply Req_lt_aux; intros e.
  eapply finally_some, (finally_both (U (pos_div_2 e)) (V (pos_div_2 e))); simpl; intros c d _ _ _.
  generalize (RInt f c d : R); intros; by_cases.
Qed.
Lemma area_linear {f g low high u v} a b h : is_area f low high u -> is_area g low high v ->
  -1 <= a <= 1 -> -1 <= b <= 1 -> (forall z, between low high z -> h z = a * f z + b * g z) ->
  is_area h low high (a * u + b * v).
Proof.
  intros [F U] [G V] ? ? E.
  assert (K : forall c d, between low high c -> between low high d -> is_RInt h c d (a * RInt f c d + b * RInt g c d)).
  { intros c d C D; destruct (inside_both C D) as [M N]. apply (is_RInt_ext (fun z => a * f z + b * g z)).
    - intros z ?; symmetry; apply E, (between_connected z M N); lra.
    - exact (is_RInt_plus _ _ _ _ _ _ (is_RInt_scal _ _ _ a _ (RInt_correct _ _ _ (F c d C D)))
        (is_RInt_scal _ _ _ b _ (RInt_correct _ _ _ (G c d C D)))). }
  split; [ intros; eexists; eauto | ]. intros e.
  apply (finally_both (U (pos_div_2 e)) (V (pos_div_2 e))); simpl; intros c d C D _.
  rewrite (is_RInt_unique _ _ _ _ (K c d C D)). generalize (RInt f c d : R) (RInt g c d : R); intros x y X Y.
  replace (a * x + b * y - _) with (a * (x - u) + b * (y - v)) by ring.
  generalize (Rabs_triang (a * (x - u)) (b * (y - v))) (Rabs_pos (x - u)) (Rabs_pos (y - v)); rewrite !Rabs_mult.
  assert (Rabs a <= 1 /\ Rabs b <= 1) by (split; now apply Rabs_le). nra.
Qed.
Lemma area_scaled {f low high u} a h : is_area f low high u -> -1 <= a <= 1 ->
  (forall z, between low high z -> h z = a * f z) -> is_area h low high (a * u).
Proof.
  intros U ? E. replace (a * u) with (a * u + 0 * u) by ring. apply (area_linear a 0 h U U); try lra.
  intros; rewrite E; auto; ring.
Qed.
Lemma area_order {f low high u} : is_area f low high u -> Rbar_lt low high.
Proof. intros [_ H]. destruct (H (mkposreal _ Rlt_0_1)) as (c & _ & [] & _). eapply Rbar_lt_trans; eauto. Qed.

Lemma integral_of (F : R -> number) f {low high u total} : (forall z, between low high z -> has (F z) (f z)) ->
  is_area (fun z => Rabs (f z)) low high total -> is_area f low high u -> is_integral F low high u.
Proof.
  intros H T U; split; [ intros; now apply H | split ].
  - eexists; apply (area_scaled 1 _ T); [ lra | ]. intros z [_ ->]%H; ring.
  - rewrite <- (Rmult_1_l u); apply (area_scaled 1 _ U); [ lra | ]. intros z [_ ->]%H; ring.
Qed.
Lemma has_area F {a b x y u} : lies a x -> lies b y ->
  is_integral F x y u \/ is_integral F y x (- u) \/ (x = y /\ u = 0) -> has (Integral F a b) u.
Proof.
  intros A B U; apply has_the; [ now exists x, y | ]. intros v (x' & y' & A' & B' & V).
  rewrite (lies_unique A' A), (lies_unique B' B) in V.
  destruct U as [(_ & _ & U) | [(_ & _ & U) | [U ?]]], V as [(_ & _ & V) | [(_ & _ & V) | [V ?]]];
    try (generalize (area_unique U V)); try lra; exfalso; try apply area_order in U; try apply area_order in V;
    clear - U V; destruct x, y; simpl in *; try easy; try injection U; try injection V; lra.
Qed.

Lemma area_proper (f : R -> R) x y : x < y -> ex_RInt f x y -> is_area f x y (RInt f x y).
Proof.
  intros order I. assert (J : forall c d, x <= c <= y -> x <= d <= y -> ex_RInt f c d).
  { intros c d ? ?. apply (ex_RInt_Chasles f c x d); [ apply ex_RInt_swap | ]; now apply (ex_RInt_Chasles_1 f _ _ y). }
  split; [ intros c d [] []; simpl in *; apply J; lra | ]. intros [e ?]. destruct (ex_RInt_ub f x y I) as [M bound].
  assert (K : forall c d, x <= c -> c <= d -> d <= y -> Rabs (RInt f c d) <= (d - c) * (Rabs M + 1)).
  { intros. apply abs_RInt_le_const; auto; [ apply J; lra | ]. intros t ?.
    assert (Rabs (f t) <= M) by (apply bound; clear bound; by_cases). generalize (Rle_abs M); lra. }
  assert (0 < Rabs M + 1) by (generalize (Rabs_pos M); lra). generalize dependent (Rabs M + 1); intros L K ?.
  assert (exists w, 0 < w /\ w < y - x /\ w * L <= e / 3) as (w & ? & ? & ?).
  { assert (0 < e / 3 / L) by (apply Rdiv_lt_0_compat; lra). exists (Rmin ((y - x) / 2) (e / 3 / L)).
    repeat split; [ by_cases .. | apply Rle_div_r, Rmin_r; auto ]. }
  exists (x + w), (y - w); unfold between; simpl; repeat split; try lra. intros c d ? ? ? ?.
  assert (E : RInt f x c + RInt f c d + RInt f d y = RInt f x y).
  { rewrite <- (RInt_Chasles f x d y), <- (RInt_Chasles f x c d); try reflexivity; apply J; lra. }
  assert (A : Rabs (RInt f x c) <= e / 3) by (eapply Rle_trans; [ apply K | ]; nra).
  assert (B : Rabs (RInt f d y) <= e / 3) by (eapply Rle_trans; [ apply K | ]; nra).
  rewrite <- E; revert A B; generalize (RInt f x c : R) (RInt f c d : R) (RInt f d y : R); clear - cond_pos; intros; by_cases.
Qed.
Lemma has_riemann (F : R -> number) (f : R -> R) {a b : number} {x y u} : has a x -> has b y ->
  (forall z, smaller x y <= z -> z <= larger x y -> has (F z) (f z)) -> is_RInt f x y u -> has (Integral F a b) u.
Proof.
  intros A B H U. apply (@has_area F a b x y u A B).
  assert (K : forall c d v, c < d -> smaller x y <= c -> d <= larger x y -> is_RInt f c d v -> is_integral F c d v).
  { intros c d v ? ? ? V. assert (I : ex_RInt f c d) by now exists v. rewrite <- (is_RInt_unique _ _ _ _ V).
    eapply (integral_of F f); [ intros z []; simpl in *; apply H; lra | | ]; apply area_proper; auto. now apply ex_RInt_norm. }
  destruct (Rtotal_order x y) as [? | [<- | ?]].
  - left; apply K; auto; clear K H; by_cases.
  - right; right; split; auto. now rewrite <- (is_RInt_unique _ _ _ _ U), RInt_point.
  - right; left; apply K; [ clear K H; by_cases .. | exact (is_RInt_swap _ _ _ _ U) ].
Qed.
Lemma span_of x y z : Rmin x y <= z <= Rmax x y -> smaller x y <= z /\ z <= larger x y.
Proof. by_cases. Qed.
Lemma has_integral (F : R -> number) (f : R -> R) {a b : number} {x y} : has a x -> has b y ->
  (forall z, smaller x y <= z -> z <= larger x y -> has (F z) (f z) /\ tends (locally z) f (f z)) ->
  has (Integral F a b) (RInt f x y).
Proof.
  intros A B H. apply (has_riemann F f A B); [ intros; now apply H | ].
  apply (RInt_correct f), (ex_RInt_continuous f). intros z []%span_of; now apply H.
Qed.
(* The step `antiderivative`. *)
Lemma has_primitive (F : R -> number) (f G : R -> R) {a b : number} {x y} : has a x -> has b y ->
  (forall z, smaller x y <= z -> z <= larger x y -> has (F z) (f z) /\ tends (locally z) f (f z) /\ slope G z (f z)) ->
  has (Integral F a b) (G y - G x).
Proof.
  intros A B H. apply (has_riemann F f A B); [ intros; now apply H | ].
  apply (is_RInt_derive G f); intros z []%span_of; now apply H.
Qed.

Section Improper.
Variables low high : Rbar.
Notation inside := (between low high).
Definition is_unbroken (f : R -> R) := forall z, inside z -> tends (locally z) f (f z).
Lemma unbroken_integrable {f c d} : is_unbroken f -> inside c -> inside d -> ex_RInt f c d.
Proof.
  intros H C D; destruct (inside_both C D) as [M N].
  apply (ex_RInt_continuous f); intros z Z; apply H, (between_connected z M N Z).
Qed.
Lemma chained {f} a b c : is_unbroken f -> inside a -> inside b -> inside c -> RInt f a c = RInt f a b + RInt f b c :> R.
Proof. intros; symmetry; apply (RInt_Chasles f); now apply unbroken_integrable. Qed.
Lemma primitive_slope {f} a z : is_unbroken f -> inside a -> inside z -> slope (RInt f a) z (f z).
Proof.
  intros H A Z; apply (is_derive_RInt f _ a); [ | now apply H ].
  apply (locally_interval _ z low high); try apply Z. intros y ? ?. now apply (RInt_correct f), unbroken_integrable.
Qed.
Lemma area_bounded f a M : is_unbroken f -> inside a -> (forall z, inside z -> 0 <= f z) ->
  (forall c d, inside c -> inside d -> c <= a <= d -> RInt f c d <= M) -> exists u, is_area f low high u.
Proof.
  intros H A positive bound.
  destruct (completeness (fun v => exists c d, inside c /\ inside d /\ c <= a <= d /\ v = RInt f c d)) as (u & above & least).
  { exists M; intros v (c & d & ? & ? & ? & ->); auto. }
  { exists (RInt f a a), a, a; do 2 (split; auto); split; auto; lra. }
  exists u; split; [ intros; now apply unbroken_integrable | ]. intros [e ?]; simpl.
  apply Classical_Prop.NNPP; intros N. enough (u <= u - e) by lra. apply least; intros v (c0 & d0 & C0 & D0 & ? & ->).
  apply Rnot_lt_le; intros near; apply N. exists c0, d0; do 2 (split; auto). intros c d C D ? ?.
  assert (RInt f c d <= u) by (apply above; exists c, d; do 2 (split; auto); split; auto; lra).
  assert (P : forall x y, inside x -> inside y -> x <= y -> 0 <= RInt f x y).
  { intros x y X Y ?; apply RInt_ge_0; auto using unbroken_integrable. intros z ?; apply positive, (between_connected z X Y); lra. }
  generalize (chained c c0 d H C C0 D) (chained c0 d0 d H C0 D0 D) (P c c0 C C0) (P d0 d D0 D); intros. apply Rabs_def1; lra.
Qed.

(* G is a primitive of something that is at least |f|. *)
Definition dominates (G f : R -> R) z := exists g, slope G z g /\ 0 <= g - f z /\ 0 <= g + f z.
Lemma dominated f G c d : is_unbroken f -> inside c -> inside d -> c <= d ->
  (forall z, c <= z <= d -> dominates G f z) -> - (G d - G c) <= RInt f c d <= G d - G c.
Proof.
  intros H C D ? K. assert (Z : RInt f c c = 0 :> R) by apply (RInt_point c f).
  assert (G c - RInt f c c <= G d - RInt f c d /\ G c + RInt f c c <= G d + RInt f c d); [ split | lra ].
  - apply (rising (fun z => G z - RInt f c z)); auto. intros z ? ?; destruct (K z) as (g & S & ? & ?); auto.
    exists (g - f z); split; auto. apply (slope_sub S (primitive_slope c z H C (between_connected z C D ltac:(lra)))).
  - apply (rising (fun z => G z + RInt f c z)); auto. intros z ? ?; destruct (K z) as (g & S & ? & ?); auto.
    exists (g + f z); split; auto. apply (slope_add S (primitive_slope c z H C (between_connected z C D ltac:(lra)))).
Qed.

Lemma has_improper (F : R -> number) (f G K : R -> R) {a b} c0 d0 e : lies a low -> lies b high ->
  inside c0 -> inside d0 -> c0 <= d0 ->
  (forall z, inside z -> has (F z) (f z) /\ tends (locally z) f (f z)) ->
  (forall z, inside z -> z <= c0 -> dominates G f z /\ 0 <= e - (G c0 - G z)) ->
  (forall z, inside z -> d0 <= z -> dominates K f z /\ 0 <= e - (K z - K d0)) ->
  exists u, has (Integral F a b) u /\ RInt f c0 d0 - 2 * e <= u <= RInt f c0 d0 + 2 * e.
Proof.
  intros A B C0 D0 ? H before after. assert (U : is_unbroken f) by (intros z ?; now apply H).
  assert (tails : forall g, is_unbroken g -> (forall z, Rabs (g z) <= Rabs (f z)) -> forall c d, inside c -> inside d ->
    c <= c0 -> d0 <= d -> RInt g c0 d0 - 2 * e <= RInt g c d <= RInt g c0 d0 + 2 * e).
  { intros g V less c d C D ? ?. rewrite (chained c c0 d), (chained c0 d0 d) by auto.
    assert (L : forall G z, dominates G f z -> dominates G g z).
    { intros ? z (s & ? & P & Q); exists s; split; auto. generalize (less z); clear - P Q; by_cases. }
    destruct (dominated g G c c0), (dominated g K d0 d), (before c), (after d); auto; try lra; intros z ?; apply L.
    all: first [ apply before; [ apply (between_connected z C C0) | ]; lra | apply after; [ apply (between_connected z D0 D) | ]; lra ]. }
  assert (parts : forall s, s = 1 \/ s = -1 -> exists u, is_area (fun z => larger 0 (s * f z)) low high u).
  { intros s S. set (g z := larger 0 (s * f z)). assert (V : is_unbroken g).
    { intros z Z; exact (tends_max _ (tends_constant (around z) 0) (tends_mul _ (tends_constant (around z) s) (U z Z))). }
    assert (P : forall z, 0 <= g z) by (intros; unfold g; clear; by_cases).
    apply (area_bounded g c0 (RInt g c0 d0 + 2 * e)); auto. intros c d C D ?. destruct (inside_both D D0) as [_ E].
    assert (0 <= RInt g d (Rmax d d0)) by (apply RInt_ge_0; auto using Rmax_l, unbroken_integrable).
    generalize (chained c d _ V C D E). destruct (tails g V) with c (Rmax d d0); auto using Rmax_r; try lra.
    intros z; unfold g; clear - S; destruct S as [-> | ->]; by_cases. }
  destruct (parts 1) as [p P], (parts (-1)) as [q Q]; auto.
  assert (V : is_area f low high (1 * p + -1 * q)) by (apply (area_linear _ _ _ P Q); clear; intros; by_cases).
  eexists; split.
  - apply (has_area F A B); left. eapply (integral_of F f); [ intros; now apply H | | exact V ].
    apply (area_linear 1 1 _ P Q); clear; intros; by_cases.
  - assert (T : finally low high (fun c d => RInt f c0 d0 - 2 * e <= RInt f c d <= RInt f c0 d0 + 2 * e))
      by (exists c0, d0; do 2 (split; auto); apply tails; auto using Rle_refl).
    split; apply le_epsilon; intros w W; eapply finally_some, (finally_both T (proj2 V (mkposreal w W)));
      simpl; intros c d _ _ _ ? ?%Rabs_def2; lra.
Qed.

(* The step `antiderivative` at open ends, for an integrand of one sign s. *)
Definition from_low n h := match low with Finite x => x + h ^ S n | _ => 0 - 1 / h ^ S n end.
Definition from_high n h := match high with Finite y => y - h ^ S n | _ => 1 / h ^ S n end.
Lemma approached n {c d} : inside c -> inside d ->
  at_right 0 (fun h => (Rbar_lt low (from_low n h) /\ from_low n h <= c) /\ Rbar_lt (from_high n h) high /\ d <= from_high n h).
Proof.
  intros [C _] [_ D].
  assert (small : forall w, 0 < w -> at_right 0 (fun h => 0 < h ^ S n < w)).
  { intros w ?. generalize (both falls step_positive (stays_positive
      (tends_sub falls (tends_constant falls w) (tends_pow (S n) tends_step)) ltac:(simpl; lra))).
    apply filter_imp; intros h []; split; [ now apply pow_lt | lra ]. }
  apply (both falls); [ unfold from_low; destruct low as [x | | ] | unfold from_high; destruct high as [y | | ] ]; try easy; cbn [Rbar_lt] in *.
  - generalize (small (c - x) ltac:(lra)); apply filter_imp; intros; lra.
  - generalize (pole_grows n Rlt_0_1 (- c)); apply filter_imp; intros; lra.
  - generalize (small (y - d) ltac:(lra)); apply filter_imp; intros; lra.
  - generalize (pole_grows n Rlt_0_1 d); apply filter_imp; intros; lra.
Qed.
Lemma has_open_primitive (F : R -> number) (f G g : R -> R) s n {a b u} {C : R -> Prop} :
  lies a low -> lies b high -> Rbar_lt low high -> s = 1 \/ s = -1 ->
  (forall z, inside z -> has (F z) (f z) /\ tends (locally z) f (f z) /\ slope G z (f z) /\ 0 <= s * f z) ->
  at_right 0 C -> (forall h, 0 < h -> C h -> G (from_high n h) - G (from_low n h) = g h) -> tends (at_right 0) g u ->
  has (Integral F a b) u.
Proof.
  intros A B order S H near E T. assert (U : is_unbroken f) by (intros z ?; now apply H).
  assert (exists m, inside m) as [m M].
  { unfold between; destruct low as [x | | ], high as [y | | ]; try easy;
      [ exists ((x + y) / 2) | exists (x + 1) | exists (y - 1) | exists 0 ]; simpl in *; lra. }
  assert (close : forall (e : posreal) c d, inside c -> inside d -> c <= m <= d ->
    exists x y, inside x /\ inside y /\ x <= c /\ d <= y /\ Rabs (G y - G x - u) < e).
  { intros e c d Hc Hd ?. destruct (Hierarchy.filter_ex _ (both falls (both falls step_positive near)
      (both falls (approached n Hc Hd) (T _ (locally_ball u e))))) as (h & [] & ([] & ? & ?) & K).
    exists (from_low n h), (from_high n h). rewrite E by auto. destruct Hc, Hd. repeat split; auto.
    - now apply (Rbar_le_lt_trans _ c).
    - now apply (Rbar_lt_le_trans _ d). }
  assert (rises : forall x y, inside x -> inside y -> x <= y -> s * G x <= s * G y).
  { intros x y X Y ?; apply (rising (fun z => s * G z)); auto. intros z ? ?. destruct (H z) as (_ & _ & D & ?); eauto using between_connected.
    eexists; split; [ exact (slope_mul (slope_constant z s) D) | cbv beta; lra ]. }
  assert (V : is_area f low high u).
  { split; [ intros; now apply unbroken_integrable | ]. intros e.
    destruct (close e m m) as (c0 & d0 & C0 & D0 & ? & ? & inner%Rabs_def2); auto; [ lra | ].
    exists c0, d0; do 2 (split; auto). intros c d Hc Hd ? ?.
    destruct (close e c d) as (x & y & X & Y & ? & ? & outer%Rabs_def2); auto; [ lra | ].
    rewrite (is_RInt_unique f c d (G d - G c)).
    - generalize (rises x c X Hc) (rises c c0 Hc C0) (rises d0 d D0 Hd) (rises d y Hd Y); intros.
      apply Rabs_def1; destruct S as [-> | ->]; lra.
    - destruct (inside_both Hc Hd) as [P Q]. apply (is_RInt_derive G f); intros z Z; apply H, (between_connected z P Q Z). }
  apply (has_area F A B); left. eapply (integral_of F f); [ intros; now apply H | | exact V ].
  apply (area_scaled s _ V); [ lra | ]. intros z (_ & _ & _ & P)%H; clear - P S; destruct S as [-> | ->]; by_cases.
Qed.
End Improper.

Lemma primitive_everywhere (f : R -> R) a z : (forall z, tends (locally z) f (f z)) -> slope (RInt f a) z (f z).
Proof. intros H; apply (primitive_slope m_infty p_infty); try easy. Qed.

Lemma slope_area {g h t a b} : slope g t a -> slope h t b -> forall (f : R -> R) w, 0 < w ->
  (forall z, smaller (g t) (h t) - w <= z -> z <= larger (g t) (h t) + w -> tends (locally z) f (f z)) ->
  slope (fun x => RInt f (g x) (h x)) t (f (h t) * b - f (g t) * a).
Proof.
  intros A B f w W H. set (low := smaller (g t) (h t) - w). set (high := larger (g t) (h t) + w).
  assert (U : is_unbroken low high f) by (intros z []; simpl in *; apply H; fold low high; lra).
  assert (between low high (g t) /\ between low high (h t)) as [C D] by (unfold between, low, high; simpl; clear - W; by_cases).
  assert (S := slope_sub (is_derive_comp _ h t _ _ (primitive_slope _ _ _ _ U C D) B) (is_derive_comp _ g t _ _ (primitive_slope _ _ _ _ U C C) A)).
  eapply slope_as; [ eapply is_derive_ext_loc; [ | exact S ] | unfold scal; simpl; unfold mult; simpl; ring ].
  assert (near : forall y, between low high y -> locally y (between low high)) by (intros y []; now apply (locally_interval _ y low high)).
  generalize (both (around t) (slope_continuous A _ (near _ C)) (slope_continuous B _ (near _ D))); apply filter_imp; intros x [X Y].
  generalize (chained _ _ _ _ _ U C X Y); simpl; lra.
Qed.
