(* Computing with a claim's terms inside Coq: in fractions where that is possible, else in intervals.
   This decides long sums, and statements about finitely many whole numbers. *)
From Bignums Require Export BigZ.
From Interval Require Import Xreal Interval Float_full Specific_ops Specific_bigint.
From Kiid Require Export Algebra.
Open Scope R_scope.

Module Wide := SpecificFloat BigIntRadix2.
Module W := FloatIntervalFull Wide.
Module WR := IntervalExt W.

Inductive function := ABS | EXP | LN | SIN | COS | ATAN | FLOOR | FACTORIAL.
Inductive operator := ADD | SUB | MUL | DIV | POW | MIN | MAX | PROVIDED.
Inductive relation := LT | LE | GT | GE | EQ | NE.
(* A variable is a number: how many binders lie between it and its own. *)
Inductive term :=
  | INT (n : Z) | RATIO (n : Z) (d : positive) | CIRCLE | VAR (depth : nat)
  | CALL (f : function) (a : term) | OP (o : operator) (a b : term)
  | FOLD (o : operator) (start body first last : term)
  | ENTRY (table : terms) (i : term) | UNKNOWN (name : Z) (indices : terms)
with terms := NIL | CONS (a : term) (rest : terms).
Inductive formula :=
  | TRUE | COMPARE (r : relation) (a b : term) | AND (p q : formula)
  | GIVEN (r : relation) (a b : term) (p : formula) | EACH (first last : term) (p : formula).
Scheme term_mutual := Induction for term Sort Prop with terms_mutual := Induction for terms Sort Prop.

Definition function_of f := match f with
  | ABS => Abs | EXP => Exp | LN => Ln | SIN => Sin | COS => Cos | ATAN => Atan
  | FLOOR => Floor | FACTORIAL => Factorial end.
Definition operator_of o := match o with
  | ADD => Add | SUB => Sub | MUL => Mul | DIV => Div | POW => Pow | MIN => Min | MAX => Max
  | PROVIDED => Provided end.
Definition relation_of r : R -> R -> Prop := match r with
  | LT => Rlt | LE => Rle | GT => Rgt | GE => Rge | EQ => eq | NE => fun x y => x <> y end.

Fixpoint meaning (x : functions) (env : list R) t : number :=
  match t with
  | INT n => IZR n
  | RATIO n d => IZR n / IZR (Zpos d)
  | CIRCLE => PI
  | VAR i => nth i env 0
  | CALL f a => function_of f (meaning x env a)
  | OP o a b => operator_of o (meaning x env a) (meaning x env b)
  | FOLD o start body a b => folded (operator_of o) (meaning x env start)
      (fun k => meaning x (k :: env) body) (meaning x env a) (meaning x env b)
  | ENTRY table i => Entry (meanings x env table) (meaning x env i)
  | UNKNOWN name indices => Call x name (meanings x env indices)
  end
with meanings x env ts := match ts with NIL => [] | CONS a rest => meaning x env a :: meanings x env rest end.
Fixpoint truth x env p : Prop :=
  match p with
  | TRUE => True
  | COMPARE r a b => compared (relation_of r) (meaning x env a) (meaning x env b)
  | AND p q => truth x env p /\ truth x env q
  | GIVEN r a b p => compared (relation_of r) (meaning x env a) (meaning x env b) -> truth x env p
  | EACH a b p => each (meaning x env a) (meaning x env b) (fun k => truth x (k :: env) p)
  end.

Definition big n := IZR (BigZ.to_Z n).
Inductive known := Exact (n d : bigZ) | Ball (bounds : W.type).
Definition encloses v (x : R) := match v with
  | Exact n d => 0 < big d /\ big n = x * big d
  | Ball b => contains (W.convert b) (Xreal x)
  end.
Lemma big_add a b : big (a + b) = big a + big b. Proof. unfold big; now rewrite BigZ.spec_add, plus_IZR. Qed.
Lemma big_mul a b : big (a * b) = big a * big b. Proof. unfold big; now rewrite BigZ.spec_mul, mult_IZR. Qed.
Lemma big_opp a : big (- a) = - big a. Proof. unfold big; now rewrite BigZ.spec_opp, opp_IZR. Qed.
Lemma big_of n : big (BigZ.of_Z n) = IZR n. Proof. unfold big; now rewrite BigZ.spec_of_Z. Qed.
Lemma big_compare a b : CompareSpec (big a = big b) (big a < big b) (big b < big a) (BigZ.compare a b).
Proof. unfold big; rewrite BigZ.spec_compare; case Z.compare_spec; constructor; auto using IZR_lt, IZR_eq. Qed.
Lemma big_eqb a b : BigZ.eqb a b = true -> big a = big b.
Proof. unfold big; rewrite BigZ.spec_eqb; now intros ->%Z.eqb_eq. Qed.
Lemma big_0 : big 0 = 0. Proof. reflexivity. Qed.
Lemma big_1 : big 1 = 1. Proof. reflexivity. Qed.
Ltac bigs := rewrite ?big_add, ?big_mul, ?big_opp, ?big_of, ?big_0, ?big_1 in *.

Notation "'do' x <- a ; b" := (match a with Some x => b | None => None end)
  (at level 200, x pattern, a at level 100, b at level 200).
Notation "a &&& b" := (if a then b else false) (at level 40, left associativity).
(* Takes apart the computation in a hypothesis which says that it succeeded. *)
Ltac succeeded := repeat match goal with
  | H : None = Some _ |- _ => discriminate H
  | H : false = true |- _ => discriminate H
  | H : Some _ = Some _ |- _ => injection H as <-
  | H : match ?a with _ => _ end = _ |- _ => destruct a eqn:?
  end.

Definition integer n := Exact (BigZ.of_Z n) 1.
Lemma integer_ok n : encloses (integer n) (IZR n). Proof. unfold integer, encloses; bigs; lra. Qed.
Definition ratio n d := Exact (BigZ.of_Z n) (BigZ.of_Z (Zpos d)).
Lemma ratio_ok n d : encloses (ratio n d) (IZR n / IZR (Zpos d)).
Proof. unfold ratio, encloses; bigs. assert (0 < IZR (Zpos d)) by now apply IZR_lt. split; [ | field ]; lra. Qed.
Definition is_zero v := match v with Exact n _ => BigZ.eqb n 0 | _ => false end.
Lemma is_zero_ok {v x} : encloses v x -> is_zero v = true -> x = 0.
Proof. destruct v; [ | easy ]. intros [] ?%big_eqb; bigs; nra. Qed.
Definition as_whole v := match v with
  | Exact n d => let q := BigZ.div n d in if BigZ.eqb (q * d) n then Some (BigZ.to_Z q) else None
  | _ => None end.
Lemma as_whole_ok {v x n} : encloses v x -> as_whole v = Some n -> x = IZR n.
Proof.
  destruct v as [p d | ]; [ | easy ]. unfold as_whole; intros [] E. destruct BigZ.eqb eqn:F; succeeded.
  apply big_eqb in F; bigs. change (x = big (p / d)). nra.
Qed.
Definition is_positive v := match v with
  | Exact n _ => match BigZ.compare 0 n with Lt => true | _ => false end
  | Ball b => match W.sign_strict b with Xgt => true | _ => false end end.
Definition is_nonnegative v := match v with
  | Exact n _ => match BigZ.compare 0 n with Gt => false | _ => true end
  | Ball b => match W.sign_large b with Xgt | Xeq => true | _ => false end end.
Lemma is_positive_ok {v x} : encloses v x -> is_positive v = true -> 0 < x.
Proof.
  destruct v as [n d | b]; unfold is_positive, encloses; intros H.
  - case big_compare; bigs; try easy; nra.
  - generalize (W.sign_strict_correct b); case W.sign_strict; try easy. intros K _; apply (K _ H).
Qed.
Lemma is_nonnegative_ok {v x} : encloses v x -> is_nonnegative v = true -> 0 <= x.
Proof.
  destruct v as [n d | b]; unfold is_nonnegative, encloses; intros H.
  - case big_compare; bigs; try easy; nra.
  - generalize (W.sign_large_correct b); case W.sign_large; try easy; intros K _; [ | apply (K _ H) ].
    injection (K _ H); lra.
Qed.
Definition minus v := match v with Exact n d => Exact (- n) d | Ball b => Ball (W.neg b) end.
Lemma minus_ok {v x} : encloses v x -> encloses (minus v) (- x).
Proof. destruct v; unfold minus, encloses; [ bigs; lra | apply WR.neg_correct ]. Qed.

Section Arithmetic.
(* The bits of an interval, and those of a denominator past which a fraction becomes one. *)
Variables (precision : Wide.precision) (longest : bigZ).

Definition ball v := match v with
  | Exact n d => W.div precision (W.fromZ precision (BigZ.to_Z n)) (W.fromZ precision (BigZ.to_Z d))
  | Ball b => b end.
Lemma ball_ok {v x} : encloses v x -> contains (W.convert (ball v)) (Xreal x).
Proof.
  destruct v as [n d | ]; auto. intros [? E]. replace x with (big n / big d) by (rewrite E; field; lra).
  apply WR.div_correct; apply W.fromZ_correct.
Qed.
Definition fraction n d := if BigZ.ltb longest (BigZ.log2 d) then Ball (ball (Exact n d)) else Exact n d.
Lemma fraction_ok n d x : 0 < big d /\ big n = x * big d -> encloses (fraction n d) x.
Proof. unfold fraction; case BigZ.ltb; auto. apply (@ball_ok (Exact n d)). Qed.

Definition plus u v :=
  if is_zero u then v else if is_zero v then u else
  match u, v with
  | Exact a b, Exact c d =>
    if BigZ.eqb b d then Exact (a + c) b else
    let g := BigZ.gcd b d in let b' := BigZ.div b g in let d' := BigZ.div d g in
    fraction (a * d' + c * b') (b * d')
  | _, _ => Ball (W.add precision (ball u) (ball v))
  end.
Lemma common_part b d : 0 < big b -> 0 < big d -> let g := BigZ.gcd b d in
  0 < big g /\ big b = big g * big (b / g) /\ big d = big g * big (d / g).
Proof.
  unfold big; cbv zeta; rewrite !BigZ.spec_div, BigZ.spec_gcd, <- !mult_IZR. intros B%lt_IZR D%lt_IZR.
  set (p := BigZ.to_Z b) in *; set (q := BigZ.to_Z d) in *.
  assert (0 < Z.gcd p q)%Z by (generalize (Z.gcd_nonneg p q) (Z.gcd_eq_0_l p q); lia).
  repeat split; [ now apply IZR_lt | | ]; f_equal; apply Znumtheory.Zdivide_Zdiv_eq;
    auto using Z.gcd_divide_l, Z.gcd_divide_r.
Qed.
Lemma plus_ok {u v x y} : encloses u x -> encloses v y -> encloses (plus u v) (x + y).
Proof.
  intros U V; unfold plus. destruct (is_zero u) eqn:E; [ now rewrite (is_zero_ok U E), Rplus_0_l | ].
  destruct (is_zero v) eqn:F; [ now rewrite (is_zero_ok V F), Rplus_0_r | ].
  destruct u as [a b | ], v as [c d | ]; try exact (WR.add_correct _ _ _ _ _ (ball_ok U) (ball_ok V)).
  destruct U as [B U], V as [D V]. destruct (BigZ.eqb b d) eqn:G.
  - apply big_eqb in G; unfold encloses; bigs; nra.
  - apply fraction_ok; destruct (common_part b d B D) as (? & K & L). rewrite big_add, !big_mul, U, V.
    revert K L; generalize (big (b / BigZ.gcd b d)) (big (d / BigZ.gcd b d)); intros p q K L.
    split; [ assert (0 < q); nra | rewrite K, L; ring ].
Qed.
Definition times u v :=
  if is_zero u then u else if is_zero v then v else
  match u, v with
  | Exact a b, Exact c d => fraction (a * c) (b * d)
  | _, _ => Ball (W.mul precision (ball u) (ball v))
  end.
Lemma times_ok {u v x y} : encloses u x -> encloses v y -> encloses (times u v) (x * y).
Proof.
  intros U V; unfold times. destruct (is_zero u) eqn:E; [ apply (is_zero_ok U) in E as ->; now rewrite Rmult_0_l | ].
  destruct (is_zero v) eqn:F; [ apply (is_zero_ok V) in F as ->; now rewrite Rmult_0_r | ].
  destruct u, v; try exact (WR.mul_correct _ _ _ _ _ (ball_ok U) (ball_ok V)).
  destruct U as [? U], V as [? V]; apply fraction_ok; rewrite !big_mul, U, V; nra.
Qed.
Definition less u v := plus u (minus v).
Definition less_ok {u v x y} U V : encloses (less u v) (x - y) := @plus_ok _ _ x _ U (@minus_ok v y V).
Definition flipped v := match v with Exact n d => Exact d n | Ball b => Ball (W.inv precision b) end.
Lemma flipped_ok {v x} : encloses v x -> 0 < x -> encloses (flipped v) (/ x).
Proof. destruct v; [ intros [? E] ?; split; rewrite E; [ nra | field; lra ] | intros; now apply WR.inv_correct ]. Qed.
Definition inverted v :=
  if is_positive v then Some (flipped v)
  else if is_positive (minus v) then Some (minus (flipped (minus v))) else None.
Lemma inverted_ok {v x w} : encloses v x -> inverted v = Some w -> x <> 0 /\ encloses w (/ x).
Proof.
  unfold inverted; intros V E; succeeded.
  - assert (0 < x) by now apply (is_positive_ok V). split; [ lra | now apply flipped_ok ].
  - assert (0 < - x) by now apply (is_positive_ok (minus_ok V)). split; [ lra | ].
    replace (/ x) with (- / - x) by (field; lra). now apply minus_ok, flipped_ok, H; apply minus_ok.
Qed.
Fixpoint raised v p := match p with
  | xH => v | xO p => let r := raised v p in times r r | xI p => let r := raised v p in times v (times r r) end.
Lemma raised_ok {v x} p : encloses v x -> encloses (raised v p) (x ^ Pos.to_nat p).
Proof.
  intros V; induction p; cbn [raised]; rewrite ?Pos2Nat.inj_xI, ?Pos2Nat.inj_xO; simpl pow;
    rewrite ?Nat.add_0_r, ?pow_add, ?Rmult_1_r; auto using times_ok.
Qed.
Definition exponential v := if is_zero v then integer 1 else Ball (W.exp precision (ball v)).
Lemma exponential_ok {v x} : encloses v x -> encloses (exponential v) (exp x).
Proof.
  intros V; unfold exponential; destruct is_zero eqn:E; [ | apply WR.exp_correct, ball_ok, V ].
  rewrite (is_zero_ok V E), exp_0; apply integer_ok.
Qed.
Definition logarithm v := if is_zero (less v (integer 1)) then integer 0 else Ball (W.ln precision (ball v)).
Lemma logarithm_ok {v x} : encloses v x -> encloses (logarithm v) (ln x).
Proof.
  intros V; unfold logarithm; destruct is_zero eqn:E; [ | apply WR.ln_correct, ball_ok, V ].
  apply (is_zero_ok (less_ok V (integer_ok 1))) in E. replace x with 1 by lra. rewrite ln_1; apply integer_ok.
Qed.
Definition magnitude v := match v with Ball b => Ball (W.abs b) | _ => if is_nonnegative v then v else minus v end.
Lemma magnitude_ok {v x} : encloses v x -> encloses (magnitude v) (Rabs x).
Proof.
  destruct v; [ | apply WR.abs_correct ]. unfold magnitude, is_nonnegative; intros [].
  case big_compare; unfold minus, encloses; bigs; intros; by_cases; nra.
Qed.
Definition greatest u v :=
  if is_nonnegative (less u v) then u else if is_nonnegative (less v u) then v
  else times (plus (plus u v) (magnitude (less u v))) (ratio 1 2).
Lemma greatest_ok {u v x y} : encloses u x -> encloses v y -> encloses (greatest u v) (larger x y).
Proof.
  intros U V; unfold greatest. destruct is_nonnegative eqn:E.
  { now rewrite max_left by exact (is_nonnegative_ok (less_ok U V) E). }
  clear E; destruct is_nonnegative eqn:E.
  { now rewrite max_right by exact (is_nonnegative_ok (less_ok V U) E). }
  replace (larger x y) with ((x + y + Rabs (x - y)) * (1 / 2)) by (unfold larger; lra).
  auto using times_ok, plus_ok, magnitude_ok, less_ok, ratio_ok.
Qed.
Fixpoint big_factorial n := match n with O => 1%bigZ | S k => (BigZ.of_Z (Z.of_nat n) * big_factorial k)%bigZ end.
Lemma big_factorial_ok n : big (big_factorial n) = INR (fact n).
Proof. induction n; auto. cbn [big_factorial]; now rewrite fact_simpl, mult_INR, big_mul, big_of, IHn, <- INR_IZR_INZ. Qed.
Definition rounded_down v := match v with
  | Exact n d => BigZ.to_Z (n / d)
  | Ball b => match Wide.toF (W.lower b) with
    | Basic.Float s m e => Z.shiftl (if s then Zneg m else Zpos m) e | _ => 0%Z end end.

Definition yields (a : number) v := exists x, has a x /\ encloses v x.
Definition called f v := match f with
  | ABS => Some (magnitude v)
  | EXP => Some (exponential v)
  | LN => if is_positive v then Some (logarithm v) else None
  | SIN => Some (Ball (W.sin precision (ball v)))
  | COS => Some (Ball (W.cos precision (ball v)))
  | ATAN => Some (Ball (W.atan precision (ball v)))
  | FLOOR => let n := integer (rounded_down v) in
    if is_nonnegative (less v n) then if is_positive (less (plus n (integer 1)) v) then Some n else None else None
  | FACTORIAL => do n <- as_whole v; if is_nonnegative v then Some (Exact (big_factorial (Z.to_nat n)) 1) else None
  end.
Lemma called_ok f {a v w} : yields a v -> called f v = Some w -> yields (function_of f a) w.
Proof.
  intros (x & A & V) E; destruct f; unfold called in E; cbv zeta in E; succeeded; eexists.
  - exact (conj (has_abs A) (magnitude_ok V)).
  - exact (conj (has_exp A) (exponential_ok V)).
  - split; [ now apply (has_log A), (is_positive_ok V) | exact (logarithm_ok V) ].
  - exact (conj (has_sin A) (WR.sin_correct _ _ _ (ball_ok V))).
  - exact (conj (has_cos A) (WR.cos_correct _ _ _ (ball_ok V))).
  - exact (conj (has_atan A) (WR.atan_correct _ _ _ (ball_ok V))).
  - split; [ apply (has_floor A (rounded_down v)) | apply integer_ok ];
      [ eapply is_nonnegative_ok | eapply is_positive_ok ]; try eassumption; auto using less_ok, plus_ok, integer_ok.
  - assert (x = IZR z) by now apply (as_whole_ok V). split.
    + apply (has_factorial A); [ now exists z | now apply (is_nonnegative_ok V) ].
    + subst; unfold encloses, factorial; rewrite floor_whole, big_factorial_ok; bigs; lra.
Qed.

Definition powered u v := match as_whole v with
  | Some Z0 => Some (integer 1)
  | Some (Zpos p) => Some (raised u p)
  | Some (Zneg p) => do w <- inverted u; Some (raised w p)
  | None => if is_positive u then Some (exponential (times v (logarithm u)))
    else if is_zero u then if is_positive v then Some (integer 0) else None else None
  end.
Definition operated o u v := match o with
  | ADD => Some (plus u v)
  | SUB => Some (less u v)
  | MUL => Some (times u v)
  | DIV => do w <- inverted v; Some (times u w)
  | POW => powered u v
  | MIN => Some (minus (greatest (minus u) (minus v)))
  | MAX => Some (greatest u v)
  | PROVIDED => Some v
  end.
Lemma operated_ok o {a b u v w} :
  yields a u -> yields b v -> operated o u v = Some w -> yields (operator_of o a b) w.
Proof.
  intros (x & A & U) (y & B & V) E; destruct o; unfold operated in E.
  - succeeded; exact (ex_intro _ _ (conj (has_add A B) (plus_ok U V))).
  - succeeded; exact (ex_intro _ _ (conj (has_sub A B) (less_ok U V))).
  - succeeded; exact (ex_intro _ _ (conj (has_mul A B) (times_ok U V))).
  - destruct inverted eqn:F; succeeded. destruct (inverted_ok V F) as [N W].
    exact (ex_intro _ _ (conj (has_div A B N) (times_ok U W))).
  - unfold powered in E; destruct as_whole as [n | ] eqn:F.
    + rewrite (as_whole_ok V F) in B. exists (powerRZ x n); destruct n.
      * succeeded; split; [ apply has_whole_power; auto; lia | apply integer_ok ].
      * succeeded; split; [ apply has_whole_power; auto; lia | now apply raised_ok ].
      * destruct inverted eqn:G; succeeded. destruct (inverted_ok U G).
        split; [ apply has_whole_power; auto | simpl; rewrite <- pow_inv; now apply raised_ok ].
    + succeeded; eexists; split.
      * now apply (has_power A B), (is_positive_ok U).
      * auto using exponential_ok, times_ok, logarithm_ok.
      * apply (has_zero_power A B); [ now apply (is_zero_ok U) | now apply (is_positive_ok V) ].
      * apply integer_ok.
  - succeeded; exists (- larger (- x) (- y)); split; [ | auto using minus_ok, greatest_ok ].
    apply (has_as (has_min A B)); by_cases.
  - succeeded; exact (ex_intro _ _ (conj (has_max A B) (greatest_ok U V))).
  - succeeded; exact (ex_intro _ _ (conj (has_provided A B) V)).
Qed.

Fixpoint through {S} (step : Z -> S -> option S) (ks : list Z) (state : S) :=
  match ks with [] => Some state | k :: rest => do next <- step k state; through step rest next end.
Fixpoint for_all (test : Z -> bool) ks := match ks with [] => true | k :: rest => test k &&& for_all test rest end.

Variable unknown : Z -> list Z -> option known.
Fixpoint evaluate (env : list Z) t : option known :=
  match t with
  | INT n => Some (integer n)
  | RATIO n d => Some (ratio n d)
  | CIRCLE => Some (Ball (W.pi precision))
  | VAR i => Some (integer (nth i env 0%Z))
  | CALL f a => do v <- evaluate env a; called f v
  | OP o a b => do u <- evaluate env a; do v <- evaluate env b; operated o u v
  | FOLD o start body a b =>
    do u <- evaluate env a; do m <- as_whole u; do v <- evaluate env b; do n <- as_whole v;
    do first <- evaluate env start;
    through (fun k total => do w <- evaluate (k :: env) body; operated o total w) (span m n) first
  | ENTRY table i =>
    do v <- evaluate env i; do n <- as_whole v; if (0 <? n)%Z then entry env table (Z.to_nat (n - 1)) else None
  | UNKNOWN name indices => do key <- wholes env indices; unknown name key
  end
with entry env table n := match table with
  | NIL => None | CONS a rest => match n with O => evaluate env a | S n => entry env rest n end end
with wholes env indices := match indices with
  | NIL => Some []
  | CONS a rest => do v <- evaluate env a; do n <- as_whole v; do key <- wholes env rest; Some (n :: key)
  end.
Definition whole_value env t := do v <- evaluate env t; as_whole v.

Definition is_related r u v := match r with
  | LT => is_positive (less v u) | LE => is_nonnegative (less v u)
  | GT => is_positive (less u v) | GE => is_nonnegative (less u v)
  | EQ => is_nonnegative (less v u) &&& is_nonnegative (less u v)
  | NE => if is_positive (less v u) then true else is_positive (less u v)
  end.
Lemma is_related_ok r {u v x y} : encloses u x -> encloses v y -> is_related r u v = true -> relation_of r x y.
Proof.
  intros U V. generalize (is_positive_ok (less_ok U V)) (is_positive_ok (less_ok V U))
    (is_nonnegative_ok (less_ok U V)) (is_nonnegative_ok (less_ok V U)); unfold is_related.
  destruct r; cbn [relation_of]; do 2 case is_positive; do 2 case is_nonnegative; intuition (discriminate || lra).
Qed.
Definition opposite r := match r with LT => GE | LE => GT | GT => LE | GE => LT | EQ => NE | NE => EQ end.
Definition compares env r a b :=
  match evaluate env a, evaluate env b with Some u, Some v => is_related r u v | _, _ => false end.
Fixpoint decide env p := match p with
  | TRUE => true
  | COMPARE r a b => compares env r a b
  | AND p q => decide env p &&& decide env q
  | GIVEN r a b p => if compares env (opposite r) a b then true else decide env p
  | EACH a b p => match whole_value env a, whole_value env b with
    | Some m, Some n => for_all (fun k => decide (k :: env) p) (span m n) | _, _ => false end
  end.

Variable x : functions.
Hypothesis unknown_ok : forall name key v, unknown name key = Some v -> yields (x name key) v.
Notation reals := (map IZR).
Lemma yields_whole {a v n} : yields a v -> as_whole v = Some n -> has a (IZR n).
Proof. intros (y & A & V) E; now rewrite <- (as_whole_ok V E). Qed.

Definition is_sound t := forall env v, evaluate env t = Some v -> yields (meaning x (reals env) t) v.
Lemma evaluate_ok t : is_sound t.
Proof.
  apply (term_mutual is_sound (fun ts => forall env,
    (forall n v, entry env ts n = Some v -> exists a, nth_error (meanings x (reals env) ts) n = Some a /\ yields a v) /\
    (forall key, wholes env ts = Some key -> Forall2 has (meanings x (reals env) ts) (reals key))));
    unfold is_sound; clear t.
  - intros n env v [= <-]; exact (ex_intro _ _ (conj (has_real _) (integer_ok n))).
  - intros n d env v [= <-]; exact (ex_intro _ _ (conj (has_real _) (ratio_ok n d))).
  - intros env v [= <-]; exact (ex_intro _ _ (conj (has_real _) (W.pi_correct _))).
  - intros i env v [= <-]; cbn [meaning]; rewrite map_nth; exact (ex_intro _ _ (conj (has_real _) (integer_ok _))).
  - intros f a A env v E; simpl in E; succeeded. eapply called_ok; eauto.
  - intros o a A b B env v E; simpl in E; succeeded. eapply operated_ok; eauto.
  - intros o start Start body Body a A b B env v E; simpl in E; succeeded.
    enough (yields (fold_left (fun total k => operator_of o total (meaning x (IZR k :: reals env) body))
      (span z z0) (meaning x (reals env) start)) v) as (y & Y & V).
    { exists y; split; auto. eapply has_folded; [ | | exact Y ]; eauto using yields_whole. }
    match goal with H : evaluate env start = Some ?first |- _ => apply Start in H; revert H E;
      generalize first (meaning x (reals env) start) end.
    induction (span z z0) as [ | i ks IH ]; simpl; intros total sum T E; [ now succeeded | ].
    destruct (evaluate (i :: env) body) eqn:F; [ | easy ]. destruct operated eqn:G; [ | easy ].
    apply (IH _ _ (operated_ok o T (Body _ _ F) G) E).
  - intros table T i I env v E; simpl in E; succeeded. destruct (proj1 (T env) _ _ E) as (a & N & y & A & V).
    exists y; split; auto. eapply has_entry; eauto.
    replace (_ + 1)%Z with z by lia. eauto using yields_whole.
  - intros name indices T env v E; simpl in E; succeeded. destruct (unknown_ok _ _ _ E) as (y & Y & V).
    exists y; split; auto. eapply has_call; [ apply T | ]; eauto.
  - split; simpl; intros; succeeded; constructor.
  - intros a A rest T env; split.
    + intros [ | n ] v E; simpl in *; [ eauto | now apply T ].
    + intros key E; simpl in E; succeeded. constructor; [ eauto using yields_whole | now apply T ].
Qed.
Lemma whole_value_ok {env t n} : whole_value env t = Some n -> has (meaning x (reals env) t) (IZR n).
Proof. unfold whole_value; intros; succeeded. eapply yields_whole; eauto. now apply evaluate_ok. Qed.
Lemma wholes_ok {env ts key} : wholes env ts = Some key -> Forall2 has (meanings x (reals env) ts) (reals key).
Proof.
  revert key; induction ts; simpl; intros; succeeded; constructor; auto.
  eapply yields_whole; eauto. now apply evaluate_ok.
Qed.
Lemma compares_ok {env r a b} : compares env r a b = true -> truth x (reals env) (COMPARE r a b).
Proof.
  unfold compares; destruct (evaluate env a) eqn:A, (evaluate env b) eqn:B; try easy.
  apply evaluate_ok in A as (? & A & U), B as (? & B & V). intros E; exact (has_compared _ A B (is_related_ok r U V E)).
Qed.
Lemma decide_ok p : forall env, decide env p = true -> truth x (reals env) p.
Proof.
  induction p; cbn [decide]; intros env E.
  - exact I.
  - now apply compares_ok.
  - succeeded; split; auto.
  - intros (_ & _ & H). destruct compares eqn:F; auto. apply compares_ok in F as (_ & _ & F).
    exfalso; destruct r; cbn [opposite relation_of] in *; lra.
  - succeeded. exists z, z0; do 2 (split; [ now apply whole_value_ok | ]). intros k K%in_span. apply (IHp (k :: env)).
    clear - K E; induction (span z z0); simpl in *; [ easy | ]. succeeded; destruct K as [<- | ]; auto.
Qed.
End Arithmetic.

Definition no_unknown (name : Z) (key : list Z) : option known := None.
Definition origin : functions := fun _ _ => 0.
Theorem computed bits longest p : decide (Wide.PtoP bits) (BigZ.of_Z longest) no_unknown [] p = true -> truth origin [] p.
Proof. now apply (decide_ok _ _ _ origin) with (env := []). Qed.
Lemma exact_value {a x} : compared eq a (exactly x) -> has a x.
Proof. now intros (? & _ & ?). Qed.
Lemma bracketed {a l u} : compared Rle (exactly l) a /\ compared Rle a (exactly u) -> exists x, has a x /\ l <= x /\ x <= u.
Proof. intros [(_ & ? & ?) (_ & _ & ?)]; now exists (value a). Qed.

Strategy expand [ truth meaning meanings function_of operator_of relation_of Sum Product Sqrt Minimize Unknown Binomial ].
Ltac by_computing bits longest p := let H := fresh in
  assert (H : truth origin [] p) by (apply (computed bits longest); vm_cast_no_check (eq_refl true)); exact_no_check H.
