(* The steps `interval`, `taylor` and `split` in several variables: bisection, with each function
   enclosed by its value at the centre and its slopes. *)
From Interval Require Import Xreal Interval Float_full Primitive_ops.
From Kiid Require Export Calculus.
Open Scope R_scope.

Module B := FloatIntervalFull PrimitiveFloat.
Module BR := IntervalExt B.
Definition double := PrimitiveFloat.PtoP 53.
Definition within b (x : R) := contains (B.convert b) (Xreal x).

Inductive curve := CExp | CLn | CSin | CCos | CAtan | CSqrt | CInv | CPow (n : nat).
(* A program is a list of lines. Each adds its value to the front of those known, which ELine counts. *)
Inductive line :=
  | ELine (back : nat) | EInt (n : Z) | EPi | EAdd (a b : line) | ESub (a b : line) | EMul (a b : line)
  | EMax (a b : line) | EMin (a b : line) | EAbs (a : line) | ECurve (c : curve) (a : line).
Definition curve_of c : R -> R := match c with
  | CExp => exp | CLn => ln | CSin => sin | CCos => cos | CAtan => atan | CSqrt => sqrt | CInv => Rinv
  | CPow n => fun x => x ^ S n end.
Fixpoint real_line env e := match e with
  | ELine i => nth i env 0 | EInt n => IZR n | EPi => PI
  | EAdd a b => real_line env a + real_line env b
  | ESub a b => real_line env a - real_line env b
  | EMul a b => real_line env a * real_line env b
  | EMax a b => larger (real_line env a) (real_line env b)
  | EMin a b => smaller (real_line env a) (real_line env b)
  | EAbs a => Rabs (real_line env a)
  | ECurve c a => curve_of c (real_line env a) end.
Fixpoint real_run program env := match program with [] => env | e :: rest => real_run rest (real_line env e :: env) end.

Notation "a [+] b" := (B.add double a b) (at level 50).
Notation "a [-] b" := (B.sub double a b) (at level 50).
Notation "a [*] b" := (B.mul double a b) (at level 40).
Notation whole_ball := (B.fromZ double).
Definition unit := whole_ball 1.
Definition is_above b := match B.sign_strict b with Xgt => true | _ => false end.
Lemma is_above_ok {b x} : within b x -> is_above b = true -> 0 < x.
Proof. unfold is_above; intros H; generalize (B.sign_strict_correct b); case B.sign_strict; try easy. intros K _; apply (K _ H). Qed.
Ltac enclose := unfold within in *; repeat first
  [ assumption | apply B.fromZ_correct | apply BR.add_correct | apply BR.sub_correct | apply BR.mul_correct
  | apply BR.neg_correct | apply BR.inv_correct | apply BR.exp_correct | apply BR.ln_correct | apply BR.sin_correct
  | apply BR.cos_correct | apply BR.atan_correct | apply BR.sqrt_correct | apply BR.abs_correct
  | rewrite pow_powerRZ; apply BR.power_int_correct ].

Definition on_curve c b := match c with
  | CExp => B.exp double b | CLn => B.ln double b | CSin => B.sin double b | CCos => B.cos double b
  | CAtan => B.atan double b | CSqrt => B.sqrt double b | CInv => B.inv double b
  | CPow n => B.power_int double b (Z.of_nat (S n)) end.
Lemma on_curve_ok c {b x} : within b x -> within (on_curve c b) (curve_of c x).
Proof. destruct c; cbn [on_curve curve_of]; intros; enclose. Qed.
(* From the range of the argument, and that of the value. *)
Definition steepness c b image := match c with
  | CExp => Some image
  | CLn => if is_above b then Some (B.inv double b) else None
  | CSin => Some (B.cos double b)
  | CCos => Some (B.neg (B.sin double b))
  | CAtan => Some (B.inv double (unit [+] on_curve (CPow 1) b))
  | CSqrt => if is_above b then Some (B.inv double (image [+] image)) else None
  | CInv => if is_above (B.abs b) then Some (B.neg (image [*] image)) else None
  | CPow n => Some (whole_ball (Z.of_nat (S n)) [*] B.power_int double b (Z.of_nat n)) end.
Lemma steepness_ok c {b s x} : within b x -> steepness c b (on_curve c b) = Some s ->
  exists d, slope (curve_of c) x d /\ within s d.
Proof.
  intros X. assert (Y := on_curve_ok c X). assert (D := slope_itself x).
  destruct c; unfold steepness; try (destruct is_above eqn:E; [ | easy ]); intros K;
    apply (f_equal (fun o => match o with Some v => v | None => s end)) in K; rewrite <- K; clear K; cbn [curve_of] in *.
  - exists (exp x); split; [ apply (slope_as (slope_exp D)); ring | exact Y ].
  - exists (/ x); split; [ apply (slope_as (slope_log D (is_above_ok X E))); lra | enclose ].
  - exists (cos x); split; [ apply (slope_as (slope_sin D)); ring | enclose ].
  - exists (- sin x); split; [ apply (slope_as (slope_cos D)); ring | enclose ].
  - exists (/ (1 + x ^ 2)); split; [ apply (slope_as (slope_atan D)); lra | ]. assert (Z := on_curve_ok (CPow 1) X). enclose.
  - exists (/ (sqrt x + sqrt x)); split; [ apply (slope_as (slope_sqrt D (is_above_ok X E))) | enclose ].
    unfold Rdiv; rewrite Rmult_1_l; f_equal; ring.
  - apply (is_above_ok (BR.abs_correct _ _ X)) in E. assert (x <> 0) by by_cases.
    exists (- (/ x * / x)); split; [ unfold slope; auto_derive; auto; now field | enclose ].
  - exists (IZR (Z.of_nat (S n)) * x ^ n); split; [ apply (slope_as (slope_pow D n)); ring | ].
    apply BR.mul_correct; [ apply B.fromZ_correct | rewrite pow_powerRZ; now apply BR.power_int_correct ].
Qed.

Record jet := { centre : B.type; rates : list B.type; range : B.type }.
Definition flat b := {| centre := b; rates := []; range := b |}.
Fixpoint summed u v := match u, v with a :: u, b :: v => (a [+] b) :: summed u v | [], _ => v | _, [] => u end.
Definition scaled c := map (B.mul double c).
Fixpoint spread rates moves := match rates, moves with a :: u, b :: v => a [*] b [+] spread u v | _, _ => B.zero end.
Fixpoint spans rates (moves : list R) r := match rates, moves with
  | a :: u, m :: v => exists s, within a s /\ spans u v (r - s * m) | _, _ => r = 0 end.
Lemma spans_as {u m r} r' : spans u m r -> r = r' -> spans u m r'. Proof. now intros ? <-. Qed.
Lemma summed_ok u : forall {v m a b}, spans u m a -> spans v m b -> spans (summed u v) m (a + b).
Proof.
  induction u as [ | p u IH ]; intros v m a b U V; [ simpl in U; apply (spans_as _ V); lra | ].
  destruct v as [ | q v ]; [ simpl in V; apply (spans_as _ U); lra | ]. destruct m; [ simpl in *; lra | ].
  destruct U as (s & ? & U), V as (t & ? & V). exists (s + t); split; [ enclose | apply (spans_as _ (IH _ _ _ _ U V)); ring ].
Qed.
Lemma scaled_ok {c x} u : within c x -> forall {m a}, spans u m a -> spans (scaled c u) m (x * a).
Proof.
  intros C; induction u as [ | p u IH ]; intros [ | ] a U; try (simpl in *; nra).
  destruct U as (s & ? & U). exists (x * s); split; [ enclose | apply (spans_as _ (IH _ _ U)); ring ].
Qed.

Section Jets.
(* How far each variable may be from the centre. *)
Variable reach : list B.type.
Definition narrowed c u r := {| centre := c; rates := u; range := B.meet r (c [+] spread u reach) |}.
Definition jet_add a b := narrowed (centre a [+] centre b) (summed (rates a) (rates b)) (range a [+] range b).
Definition jet_neg a := {| centre := B.neg (centre a); rates := scaled (B.neg unit) (rates a); range := B.neg (range a) |}.
Definition jet_mul a b := narrowed (centre a [*] centre b)
  (summed (scaled (centre a) (rates b)) (scaled (range b) (rates a))) (range a [*] range b).
Definition jet_max a b := let gap := range (jet_add a (jet_neg b)) in
  if is_above gap then a else if is_above (B.neg gap) then b
  else flat (B.meet (B.join (range a) (range b)) (B.meet (B.upper_extent (range a)) (B.upper_extent (range b)))).
Definition jet_curve c a := let hull := B.join (centre a) (range a) in let image := on_curve c hull in
  match rates a, steepness c hull image with
  | _ :: _, Some s => narrowed (on_curve c (centre a)) (scaled s (rates a)) image
  | _, _ => flat image end.
Fixpoint jet_line env e := match e with
  | ELine i => nth i env (flat B.zero) | EInt n => flat (whole_ball n) | EPi => flat (B.pi double)
  | EAdd a b => jet_add (jet_line env a) (jet_line env b)
  | ESub a b => jet_add (jet_line env a) (jet_neg (jet_line env b))
  | EMul a b => jet_mul (jet_line env a) (jet_line env b)
  | EMax a b => jet_max (jet_line env a) (jet_line env b)
  | EMin a b => jet_neg (jet_max (jet_neg (jet_line env a)) (jet_neg (jet_line env b)))
  | EAbs a => let j := jet_line env a in
    if is_above (B.abs (range j)) then jet_max j (jet_neg j) else flat (B.abs (range j))
  | ECurve c a => jet_curve c (jet_line env a) end.
Fixpoint jet_run program env := match program with [] => env | e :: rest => jet_run rest (jet_line env e :: env) end.

Variable moves : list R.
Hypothesis reached : Forall2 within reach moves.
Definition holds j x := within (range j) x /\ exists c, within (centre j) c /\ spans (rates j) moves (x - c).
Lemma flat_ok {b x} : within b x -> holds (flat b) x.
Proof. intros H; split; auto. exists x; split; auto; simpl; ring. Qed.
Lemma narrowed_ok {c u r x} y : within r x -> within c y -> spans u moves (x - y) -> holds (narrowed c u r) x.
Proof.
  intros X Y U; split; [ | now exists y ]. apply B.meet_correct; auto. replace x with (y + (x - y)) by ring.
  apply BR.add_correct; auto. revert u U; generalize (x - y); clear - reached.
  induction reached as [ | b m ? ? ? ? IH ]; intros d [ | a u ] U; try (simpl in U; subst; apply BR.zero_correct).
  destruct U as (s & ? & U). replace d with (s * m + (d - s * m)) by ring. apply BR.add_correct; [ enclose | now apply IH ].
Qed.
Lemma jet_add_ok {a b x y} : holds a x -> holds b y -> holds (jet_add a b) (x + y).
Proof.
  intros (? & c & ? & U) (? & d & ? & V). apply (narrowed_ok (c + d)); [ enclose .. | ].
  apply (spans_as _ (summed_ok _ U V)); ring.
Qed.
Lemma jet_neg_ok {a x} : holds a x -> holds (jet_neg a) (- x).
Proof.
  intros (? & c & ? & U); split; [ now apply BR.neg_correct | ]. exists (- c); split; [ now apply BR.neg_correct | ].
  apply (spans_as _ (scaled_ok _ (BR.neg_correct _ _ (B.fromZ_correct double 1)) U)); ring.
Qed.
Lemma jet_mul_ok {a b x y} : holds a x -> holds b y -> holds (jet_mul a b) (x * y).
Proof.
  intros (? & c & C & U) (Y & d & ? & V). apply (narrowed_ok (c * d)); [ enclose .. | ].
  apply (spans_as _ (summed_ok _ (scaled_ok _ C V) (scaled_ok _ Y U))); ring.
Qed.
Lemma jet_max_ok {a b x y} : holds a x -> holds b y -> holds (jet_max a b) (larger x y).
Proof.
  intros X Y; unfold jet_max; cbv zeta. destruct (jet_add_ok X (jet_neg_ok Y)) as [G _]. destruct is_above eqn:E.
  { apply (is_above_ok G) in E. now rewrite max_left by lra. }
  clear E; destruct is_above eqn:E.
  { apply (is_above_ok (BR.neg_correct _ _ G)) in E. now rewrite max_right by lra. }
  destruct X as [X _], Y as [Y _]. apply flat_ok, B.meet_correct; [ | apply B.meet_correct ].
  - apply B.join_correct. destruct (Rle_dec x y); [ rewrite max_right by lra | rewrite max_left by lra ]; auto.
  - apply (B.upper_extent_correct _ _ _ X); by_cases.
  - apply (B.upper_extent_correct _ _ _ Y); by_cases.
Qed.
Lemma jet_curve_ok c {a x} : holds a x -> holds (jet_curve c a) (curve_of c x).
Proof.
  intros (X & y & Y & U); unfold jet_curve; cbv zeta. set (hull := B.join _ _).
  assert (X' : within hull x) by (apply B.join_correct; auto). assert (Y' : within hull y) by (apply B.join_correct; auto).
  assert (image := on_curve_ok c X'). destruct (rates a) eqn:K; [ now apply flat_ok | rewrite <- K in * ].
  destruct steepness as [s | ] eqn:E; [ | now apply flat_ok ].
  destruct (mean_value (curve_of c) (fun _ => within s) y x) as (z & d & _ & D & F).
  - intros z Z; apply (@steepness_ok c hull); auto.
    destruct (Rle_dec x y); [ apply (contains_connected _ x y) | apply (contains_connected _ y x) ]; auto; clear - Z r || clear - Z n; by_cases.
  - apply (narrowed_ok _ image (on_curve_ok c Y)). rewrite F; now apply scaled_ok.
Qed.
Lemma nth_holds {jets env} : Forall2 holds jets env -> forall i, holds (nth i jets (flat B.zero)) (nth i env 0).
Proof. induction 1; intros [ | ]; simpl; auto; apply flat_ok, BR.zero_correct. Qed.
Lemma jet_line_ok {jets env} e : Forall2 holds jets env -> holds (jet_line jets e) (real_line env e).
Proof.
  intros H; induction e; cbn [jet_line real_line].
  - now apply nth_holds.
  - apply flat_ok, B.fromZ_correct.
  - apply flat_ok, B.pi_correct.
  - now apply jet_add_ok.
  - now apply jet_add_ok, jet_neg_ok.
  - now apply jet_mul_ok.
  - now apply jet_max_ok.
  - replace (smaller _ _) with (- larger (- real_line env e1) (- real_line env e2)) by (clear; by_cases).
    apply jet_neg_ok, jet_max_ok; now apply jet_neg_ok.
  - case is_above; [ | apply flat_ok, BR.abs_correct, IHe ].
    replace (Rabs _) with (larger (real_line env e) (- real_line env e)) by (clear; by_cases). now apply jet_max_ok, jet_neg_ok.
  - now apply jet_curve_ok.
Qed.
Lemma jet_run_ok program : forall {jets env}, Forall2 holds jets env -> Forall2 holds (jet_run program jets) (real_run program env).
Proof. induction program; simpl; auto using jet_line_ok. Qed.
End Jets.

Fixpoint variables box := match box with
  | [] => []
  | b :: rest => {| centre := BR.midpoint b; rates := [unit]; range := b |} ::
    map (fun j => {| centre := centre j; rates := B.zero :: rates j; range := range j |}) (variables rest) end.
Definition reach_of := map (fun b => b [-] BR.midpoint b).
Lemma variables_ok {box xs} : Forall2 within box xs ->
  exists moves, Forall2 within (reach_of box) moves /\ Forall2 (holds moves) (variables box) xs.
Proof.
  induction 1 as [ | b x box xs X _ (moves & M & V) ]; [ exists []; split; constructor | ].
  assert (exists c, within (BR.midpoint b) c) as [c C] by (eexists; apply BR.contains_midpoint; now exists x).
  exists ((x - c) :: moves); split; constructor; auto; [ enclose | | ].
  - split; auto. exists c; split; auto. exists 1; split; [ apply B.fromZ_correct | simpl; ring ].
  - clear M; fold variables; induction V as [ | j y ? ? (? & d & ? & U) ]; constructor; auto.
    split; auto. exists d; split; auto. exists 0; split; [ apply BR.zero_correct | apply (spans_as _ U); ring ].
Qed.

Fixpoint half (side : B.type * B.type -> B.type) i box := match box, i with
  | [], _ => [] | b :: rest, O => side (B.bisect b) :: rest | b :: rest, S i => b :: half side i rest end.
(* `order` lists the variable to cut at each depth. *)
Fixpoint bisect (test : list B.type -> bool) order box :=
  if test box then true else match order with
  | [] => false | i :: rest => if bisect test rest (half fst i box) then bisect test rest (half snd i box) else false end.
Lemma bisect_ok test xs order : forall box, Forall2 within box xs -> bisect test order box = true ->
  exists piece, Forall2 within piece xs /\ test piece = true.
Proof.
  induction order as [ | i order IH ]; intros box H; simpl; destruct (test box) eqn:T; eauto; try easy.
  assert (Forall2 within (half fst i box) xs \/ Forall2 within (half snd i box) xs) as K.
  { clear - H; revert i; induction H as [ | b x ? ? X ? IH ]; intros [ | i ]; simpl; auto.
    - destruct (B.bisect_correct _ _ X); auto.
    - destruct (IH i); auto. }
  destruct (bisect test order (half fst i box)) eqn:E; [ | easy ]. destruct K; eauto.
Qed.

Definition constant_ball e := range (jet_line [] [] e).
Theorem on_box (ends : list (line * line)) constants program order xs :
  Forall2 (fun e x => real_line [] (fst e) <= x /\ x <= real_line [] (snd e)) ends xs ->
  (let known := map (fun j => flat (range j)) (jet_run [] constants []) in
   bisect (fun box => is_above (range (nth 0 (jet_run (reach_of box) program (variables box ++ known)) (flat B.zero))))
     order (map (fun e => B.join (constant_ball (fst e)) (constant_ball (snd e))) ends)) = true ->
  0 < nth 0 (real_run program (xs ++ real_run constants [])) 0.
Proof.
  cbv zeta; intros inside E. apply (bisect_ok _ xs) in E as (box & (moves & M & V)%variables_ok & E).
  - refine (is_above_ok (proj1 (nth_holds moves (jet_run_ok _ _ M _ (Forall2_app V _)) 0)) E).
    generalize (jet_run_ok [] [] (Forall2_nil _) constants (Forall2_nil _)); clear.
    induction 1 as [ | j x ? ? [? _] ]; constructor; auto. now apply flat_ok.
  - clear E; induction inside; constructor; auto.
    eapply BR.join_correct; [ | | eassumption ]; apply (jet_line_ok [] [] (Forall2_nil _) _ (Forall2_nil _)).
Qed.

Strategy expand [ real_run real_line curve_of ].
Ltac by_slopes lemma := let H := fresh in
  unshelve epose proof (lemma _ _) as H;
  [ repeat (apply Forall2_cons; [ assumption | ]); apply Forall2_nil | vm_cast_no_check (eq_refl true) | exact_no_check H ].
