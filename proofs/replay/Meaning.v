(* What the statement of a claim means. To trust a theorem about a claim, read this file and the
   statement. The other files only prove things. *)
From Coq Require Export Reals List.
From Coq Require Import QArith_base.
Set Warnings "-ambiguous-paths".
From Coquelicot Require Export Coquelicot.
Export ListNotations.
Close Scope Q_scope.
Open Scope list_scope.
Open Scope R_scope.

(* Coq's functions are total: 1/0 and ln (-1) are some real numbers. A claim's are not, so each
   expression is a number that may be undefined. Its value counts only if it is defined. *)
Record number := { defined : Prop; value : R }.
Coercion exactly (x : R) := {| defined := True; value := x |}.
Definition has (a : number) (x : R) := defined a /\ value a = x.
Definition whole (x : R) := exists n : Z, x = IZR n.

(* The real with a property. It is undefined if there is none, or more than one. *)
Definition the (P : R -> Prop) := {| defined := exists! x, P x; value := iota P |}.

(* A comparison holds only if both sides are defined. *)
Definition compared (relation : R -> R -> Prop) a b :=
  defined a /\ defined b /\ relation (value a) (value b).

(* Each function is given with its domain. *)
Definition unary (domain : R -> Prop) (f : R -> R) a :=
  {| defined := defined a /\ domain (value a); value := f (value a) |}.
Definition binary (domain : R -> R -> Prop) (f : R -> R -> R) a b :=
  {| defined := compared domain a b; value := f (value a) (value b) |}.

Definition Add := binary (fun _ _ => True) Rplus.
Definition Sub := binary (fun _ _ => True) Rminus.
Definition Mul := binary (fun _ _ => True) Rmult.
Definition Div := binary (fun _ y => y <> 0) Rdiv.
Definition Min := binary (fun _ _ => True) Rmin.
Definition Max := binary (fun _ _ => True) Rmax.
Definition Abs := unary (fun _ => True) Rabs.
Definition Exp := unary (fun _ => True) exp.
Definition Ln := unary (fun x => 0 < x) ln.
Definition Sin := unary (fun _ => True) sin.
Definition Cos := unary (fun _ => True) cos.
Definition Atan := unary (fun _ => True) atan.
(* Int_part rounds down. *)
Definition Floor := unary (fun _ => True) (fun x => IZR (Int_part x)).
Definition factorial (x : R) := INR (fact (Z.to_nat (Int_part x))).
Definition Factorial := unary (fun x => whole x /\ 0 <= x) factorial.

(* A negative base needs a whole exponent. 0^0 is 1. *)
Definition power (x y : R) :=
  if Rlt_dec 0 x then exp (y * ln x)
  else if Req_EM_T y (IZR (Int_part y)) then powerRZ x (Int_part y) else 0.
Definition Pow := binary (fun x y => 0 < x \/ (x = 0 /\ 0 <= y) \/ (x < 0 /\ whole y)) power.
Definition Sqrt a := Pow a 0.5.

(* a, where the condition is defined too. *)
Definition Provided (condition a : number) :=
  {| defined := defined condition /\ defined a; value := value a |}.

(* Entry i of a table, counted from 1. *)
Definition Entry (table : list number) (i : number) :=
  the (fun x => exists n a, has i (IZR (Z.of_nat n + 1)) /\ nth_error table n = Some a /\ has a x).

(* The whole numbers from m to n; none if n < m. *)
Fixpoint upwards (m : Z) (count : nat) :=
  match count with O => [] | S rest => m :: upwards (m + 1) rest end.
Definition span (m n : Z) := upwards m (Z.to_nat (n + 1 - m)).

(* a and b are whole, and P holds at each whole number from a to b. *)
Definition each (a b : number) (P : R -> Prop) :=
  exists m n, has a (IZR m) /\ has b (IZR n) /\ forall k, (m <= k <= n)%Z -> P (IZR k).

Definition folded (operation : number -> number -> number) (start : number) (f : R -> number) a b :=
  the (fun x => exists m n, has a (IZR m) /\ has b (IZR n) /\
    has (fold_left (fun total k => operation total (f (IZR k))) (span m n) start) x).
Definition Sum := folded Add 0.
Definition Product := folded Mul 1.

(* a (a - 1) ... (a - b + 1) / b!, and 0 for a negative b. *)
Definition Binomial a b :=
  Provided a (Mul (Min 1 (Max 0 (Add b 1))) (Product (fun j => Div (Sub (Add a 1) j) j) 1 b)).

(* The least value of f from a to b, where it must be defined throughout. *)
Definition Minimum (f : R -> number) a b :=
  the (fun v => exists x y, has a x /\ has b y /\ (exists t, x <= t <= y /\ has (f t) v) /\
    forall t, x <= t <= y -> compared Rle v (f t)).

(* f(a) + f(a + 1) + ... *)
Definition Sum_from (f : R -> number) a :=
  the (fun x => exists m, has a (IZR m) /\ (forall k, defined (f (IZR m + INR k))) /\
    is_series (fun k => value (f (IZR m + INR k))) x).

(* The derivative at a point, around which f must be defined. *)
Definition Derivative (f : R -> number) a :=
  the (fun slope => exists x, has a x /\ locally x (fun y => defined (f y)) /\
    is_derive (fun y => value (f y)) x slope).

(* The finite limit, as the variable grows through the reals. *)
Definition Limit (f : R -> number) :=
  the (fun x => Rbar_locally p_infty (fun n => defined (f n)) /\ is_lim (fun n => value (f n)) p_infty x).

(* The limit at a point: from above, from below, and from both sides. *)
Definition Right_limit (f : R -> number) a := Provided a (Limit (fun n => f (value a + 1 / n))).
Definition Left_limit (f : R -> number) a := Provided a (Limit (fun n => f (value a - 1 / n))).
Definition Limit_at f a := the (fun x => has (Right_limit f a) x /\ has (Left_limit f a) x).
Definition Limit_at_minus_infinity (f : R -> number) := Limit (fun n => f (0 - n)).

(* An end of an integral or of a root's range may be infinite. Rbar is the reals and both infinities. *)
Inductive place := At (a : number) | Infinity | Minus_infinity.
Coercion At : number >-> place.
Definition lies (p : place) (x : Rbar) :=
  match p, x with
  | At a, Finite y => has a y
  | Infinity, p_infty | Minus_infinity, m_infty => True
  | _, _ => False
  end.
Definition between (low high : Rbar) (x : R) := Rbar_lt low x /\ Rbar_lt x high.

(* The limit of Riemann's integral from c to d, as c and d approach the ends from inside. *)
Definition is_area (f : R -> R) (low high : Rbar) (area : R) :=
  (forall c d, between low high c -> between low high d -> ex_RInt f c d) /\
  forall error : posreal, exists c0 d0, between low high c0 /\ between low high d0 /\
    forall c d, between low high c -> between low high d -> c <= c0 -> d0 <= d ->
      Rabs (RInt f c d - area) < error.
(* f must be defined strictly between the ends, and converge absolutely. *)
Definition is_integral (f : R -> number) (low high : Rbar) (area : R) :=
  (forall z, between low high z -> defined (f z)) /\
  (exists total, is_area (fun z => Rabs (value (f z))) low high total) /\
  is_area (fun z => value (f z)) low high area.
Definition Integral (f : R -> number) (a b : place) :=
  the (fun area => exists x y, lies a x /\ lies b y /\
    (is_integral f x y area \/ is_integral f y x (- area) \/ (x = y /\ area = 0))).

(* The only zero from a to b, ends included. f must be defined between them. *)
Definition Root (f : R -> number) (a b : place) :=
  the (fun z => exists x y, lies a x /\ lies b y /\ (forall t, between x y t -> defined (f t)) /\
    Rbar_le x z /\ Rbar_le z y /\ has (f z) 0).

Definition Normal_cdf (a : number) :=
  Add 0.5 (Div (Integral (fun t => Exp (Div (Sub 0 (Pow t 2)) 2)) 0 a) (Sqrt (Mul 2 PI))).
Definition Normal_quantile p := Root (fun x => Sub (Normal_cdf x) p) Minus_infinity Infinity.

(* y(time), where y' = slope(y) from time 0 on and y(0) = start. All solutions must agree on it. *)
Definition Solution (slope : R -> number) start time :=
  the (fun x => exists (y : R -> R) T, has start (y 0) /\ has time T /\ y T = x /\
    forall t, Rmin 0 T <= t <= Rmax 0 T -> exists rate, has (slope (y t)) rate /\ is_derive y t rate).

(* Component `which` of y(time), for a system y' = slopes(t, y) with y(0) = starts. *)
Definition System (slopes : R -> (nat -> R) -> list number) (starts : list number) (which : nat) time :=
  the (fun x => exists (y : R -> nat -> R) T, has time T /\ y T which = x /\
    forall i, (i < length starts)%nat -> has (nth i starts 0) (y 0 i) /\
      forall t, Rmin 0 T <= t <= Rmax 0 T ->
        exists rate, has (nth i (slopes t (y t)) 0) rate /\ is_derive (fun s => y s i) t rate).

(* Numbered functions of whole arguments, and one of them at arguments that must be whole. *)
Definition functions := Z -> list Z -> number.
Definition Call (f : functions) (name : Z) (arguments : list number) :=
  the (fun v => exists key, Forall2 has arguments (map IZR key) /\ has (f name key) v).

(* A case of a recurrence has a function's number, a pattern and a rule. In a pattern, None fits
   any argument. Of the cases that fit, one is beaten if another has its numbers and more. *)
Fixpoint fits (pattern : list (option Z)) (key : list Z) := match pattern, key with
  | [], [] => true
  | None :: pattern, _ :: key => fits pattern key
  | Some n :: pattern, k :: key => ((n =? k)%Z && fits pattern key)%bool
  | _, _ => false end.
Definition has_numbers_of (p q : list (option Z)) :=
  forallb (fun pair => match pair with (None, Some _) => false | _ => true end) (combine p q).
Definition winners {rule} (cases : list (Z * list (option Z) * rule)) name key :=
  let fitting := filter (fun c => (fst c =? name)%Z && fits (snd c) key)%bool (map fst cases) in
  let is_beaten p := existsb (fun c => has_numbers_of (snd c) p && negb (has_numbers_of p (snd c)))%bool fitting in
  map snd (filter (fun '(owner, p, _) => (owner =? name)%Z && fits p key && negb (is_beaten p))%bool cases).
(* The values that the recursion reaches within some depth. All winners must agree on one. *)
Fixpoint unrolled (cases : list (Z * list (option Z) * (functions -> list R -> number))) depth : functions :=
  fun name key => the (fun v => match depth with
    | O => False
    | S less => winners cases name key <> [] /\
      forall rule, In rule (winners cases name key) -> has (rule (unrolled cases less) (map IZR key)) v
    end).
Definition Recurrence cases : functions :=
  fun name key => the (fun v => exists depth, has (unrolled cases depth name key) v).

(* A point of a linear program gives a real to each unknown, by its number and its indices. *)
Definition point := Z -> list Z -> R.
Definition as_functions (x : point) : functions := fun name key => x name key.
Coercion as_functions : point >-> functions.
Definition Unknown (x : point) := Call x.

(* The least upper bound of the objective, over the points with no negative entry that meet the
   constraints. It is undefined if there is no such point, or no bound. *)
Definition Maximize (objective : point -> number) (constraints : point -> Prop) :=
  the (is_lub (fun v => exists x : point,
    (forall name key, 0 <= x name key) /\ constraints x /\ has (objective x) v)).
Definition Minimize (objective : point -> number) constraints :=
  Sub 0 (Maximize (fun x => Sub 0 (objective x)) constraints).

(* Inside ( ... )%claim, the usual signs mean the operations above. A decimal is exact. *)
Declare Scope claim_scope.
Delimit Scope claim_scope with claim.
Infix "+" := Add : claim_scope.
Infix "-" := Sub : claim_scope.
Infix "*" := Mul : claim_scope.
Infix "/" := Div : claim_scope.
Infix "^" := Pow : claim_scope.
Notation "- a" := (Sub 0 a) : claim_scope.
Infix "<" := (compared Rlt) : claim_scope.
Infix "<=" := (compared Rle) : claim_scope.
Infix ">" := (compared Rgt) : claim_scope.
Infix ">=" := (compared Rge) : claim_scope.
Notation "a == b" := (compared eq a b) (at level 70, no associativity) : claim_scope.
Notation "a != b" := (compared (fun x y => x <> y) a b) (at level 70, no associativity) : claim_scope.
