(* The optimum of a linear program lies between the objective at a feasible point, and the bound
   that a weighted sum of the constraints gives. The program is read as it is written, loops and all. *)
From Kiid Require Export Evaluation.
Open Scope R_scope.

(* Values by unknown, in a tree whose paths are the bits of a hash. *)
Inductive table := Empty | Node (here : list (list Z * known)) (left right : table).
Definition hash (key : list Z) := Z.to_pos (fold_left (fun h i => Z.land (h * 521 + i) 262143) key 0 + 1)%Z.
Fixpoint is_same (a b : list Z) := match a, b with
  | [], [] => true | i :: a, j :: b => (i =? j)%Z &&& is_same a b | _, _ => false end.
Lemma is_same_ok a : forall b, is_same a b = true -> a = b.
Proof. induction a; intros [ | ] E; simpl in E; succeeded; auto. f_equal; auto; lia. Qed.
Fixpoint bucket path t := match t with
  | Empty => []
  | Node here l r => match path with xH => here | xO p => bucket p l | xI p => bucket p r end end.
Fixpoint changed f path t :=
  let '(here, l, r) := match t with Empty => ([], Empty, Empty) | Node here l r => (here, l, r) end in
  match path with
  | xH => Node (f here) l r | xO p => Node here (changed f p l) r | xI p => Node here l (changed f p r) end.
Definition fractions := list (list (bigZ * bigZ)).
Definition as_known (q : bigZ * bigZ) := if is_positive (Exact (snd q) 1) then Exact (fst q) (snd q) else integer 0.
Definition as_real (q : bigZ * bigZ) := if is_positive (Exact (snd q) 1) then big (fst q) / big (snd q) else 0.
Lemma as_known_ok q : encloses (as_known q) (as_real q).
Proof.
  unfold as_known, as_real; destruct is_positive eqn:E; [ | apply integer_ok ].
  apply (@is_positive_ok _ (big (snd q))) in E; [ split; auto; field | split; bigs ]; lra.
Qed.

Section Duality.
Variables (precision : Wide.precision) (longest : bigZ).
Notation plus := (plus precision longest).
Notation less := (less precision longest).
Notation times := (times precision longest).
Notation constant := (evaluate precision longest no_unknown).
Notation end_at := (whole_value precision longest no_unknown).
Notation reals := (map IZR).

Fixpoint added key w here : list (list Z * known) := match here with
  | [] => (key, w) :: nil
  | (k, v) :: rest => if is_same k key then (k, plus v w) :: rest else (k, v) :: added key w rest end.
(* An affine form, and the multipliers that are still to be used. *)
Record state := { offset : known; slopes : table; hints : list (bigZ * bigZ) }.
Definition multiplier s := match hints s with
  | [] => None | q :: rest => Some (as_known q, {| offset := offset s; slopes := slopes s; hints := rest |}) end.
Definition unless_zero (add : known -> state -> option state) w s := if is_zero w then Some s else add w s.
Definition signed (is_up : bool) w := if is_up then w else minus w.
Definition is_nothing t := match t with INT 0 => true | _ => false end.

(* w max(a, b) is at least p a + q b, if p + q is w; or less than w, if the maximum is not negative. *)
Definition kink (is_signed : bool) add_a add_b w s :=
  do (p, s) <- multiplier s; do (q, s) <- multiplier s;
  let rest := less w (plus p q) in
  if is_nonnegative p &&& is_nonnegative q &&& (if is_signed then is_nonnegative rest else is_zero rest)
  then do s <- unless_zero add_a p s; unless_zero add_b q s else None.

(* Adds to the form something that is at most w times the term. *)
Fixpoint add env t w s : option state :=
  let plain otherwise := match constant env t with
    | Some v => Some {| offset := plus (offset s) (times w v); slopes := slopes s; hints := hints s |}
    | None => otherwise tt end in
  match t with
  | UNKNOWN name indices => do key <- wholes precision longest no_unknown env indices;
    Some {| offset := offset s; slopes := changed (added (name :: key) w) (hash (name :: key)) (slopes s); hints := hints s |}
  | OP ADD a b => do s <- add env a w s; add env b w s
  | OP SUB a b => do s <- add env a w s; add env b (minus w) s
  | OP MUL a b => match constant env a with
    | Some v => add env b (times w v) s | None => do v <- constant env b; add env a (times w v) s end
  | OP DIV a b => do v <- constant env b; do r <- inverted precision v; add env a (times w r) s
  | FOLD ADD start body a b => do m <- end_at env a; do n <- end_at env b; do s <- add env start w s;
    through (fun k => add (k :: env) body w) (span m n) s
  | OP MAX a b => plain (fun _ => kink (is_nothing a || is_nothing b) (add env a) (add env b) w s)
  | OP MIN a b => plain (fun _ => kink (is_nothing a || is_nothing b)
      (fun p => add env a (minus p)) (fun q => add env b (minus q)) (minus w) s)
  | CALL ABS a => plain (fun _ => kink true (add env a) (fun q => add env a (minus q)) w s)
  | _ => plain (fun _ => None)
  end.
Definition add_row env a b w s := do s <- add env a w s; add env b (minus w) s.
Fixpoint add_rows env p s : option state := match p with
  | TRUE => Some s
  | COMPARE r a b => do (y, s) <- multiplier s;
    match r with
    | EQ => unless_zero (add_row env a b) y s
    | LE => if is_nonnegative y then unless_zero (add_row env a b) y s else None
    | GE => if is_nonnegative y then unless_zero (add_row env b a) y s else None
    | _ => None end
  | AND p q => do s <- add_rows env p s; add_rows env q s
  | EACH a b p => do m <- end_at env a; do n <- end_at env b; through (fun k => add_rows (k :: env) p) (span m n) s
  | GIVEN _ _ _ _ => None
  end.
Fixpoint is_rising t := match t with
  | Empty => true | Node here l r => forallb (fun e => is_nonnegative (snd e)) here &&& is_rising l &&& is_rising r end.
Definition is_upper_bound_by objective constraints (dual : fractions) bound :=
  match (do s <- add_rows [] constraints {| offset := bound; slopes := Empty; hints := concat dual |};
    add [] objective (integer (-1)) s) with
  | Some s => is_nonnegative (offset s) &&& is_rising (slopes s) | None => false end.

Section AtPoint.
Variable x : point.
Hypothesis nonnegative : forall name key, 0 <= x name key.
Definition at_key key := x (hd 0%Z key) (tl key).
Fixpoint bucket_below here r := match here with
  | [] => 0 <= r
  | (key, v) :: rest => exists c, encloses v c /\ bucket_below rest (r - c * at_key key) end.
Fixpoint table_below t r := match t with
  | Empty => 0 <= r
  | Node here lt rt => exists a b c, bucket_below here a /\ table_below lt b /\ table_below rt c /\ a + b + c <= r end.
(* The form is at most r at the point x. *)
Definition below s r := exists c t, encloses (offset s) c /\ table_below (slopes s) t /\ c + t <= r.
Lemma below_more {s r} r' : below s r -> r <= r' -> below s r'.
Proof. intros (c & t & ? & ? & ?) ?; exists c, t; repeat split; auto; lra. Qed.
Lemma added_ok key w c here : encloses w c -> forall r, bucket_below here r -> bucket_below (added key w here) (r + c * at_key key).
Proof.
  intros W; induction here as [ | [k v] rest IH ]; simpl; intros r H; [ exists c; split; auto; lra | ].
  destruct H as (d & V & H). destruct is_same eqn:E; simpl.
  - apply is_same_ok in E as ->. exists (d + c); split; [ now apply plus_ok | ].
    now replace (r + _ - _) with (r - d * at_key key) by ring.
  - exists d; split; auto. replace (r + _ - _) with (r - d * at_key k + c * at_key key) by ring; auto.
Qed.
Lemma changed_ok f more : (forall here r, bucket_below here r -> bucket_below (f here) (r + more)) ->
  forall path t r, table_below t r -> table_below (changed f path t) (r + more).
Proof.
  intros F; induction path; intros t r H.
  all: assert (table_below (match t with Empty => Node [] Empty Empty | _ => t end) r) as K
    by (destruct t; auto; exists 0, 0, 0; simpl in *; lra); clear H.
  all: destruct t; destruct K as (a & b & c & A & B & C & ?); cbn [changed].
  1, 2: exists a, b, (c + more).
  3, 4: exists a, (b + more), c.
  5, 6: exists (a + more), b, c.
  all: repeat split; auto; lra.
Qed.
Lemma rising_ok t : forall r, is_rising t = true -> table_below t r -> 0 <= r.
Proof.
  induction t as [ | here l L rt Rt ]; simpl; auto. intros r E (a & b & c & A & B & C & ?).
  destruct forallb eqn:F; succeeded. enough (0 <= a) by (generalize (L b eq_refl B) (Rt c E C); lra).
  clear - F A nonnegative; revert a A; induction here as [ | [k v] rest IH ]; simpl in *; auto.
  intros a (c & V & A). apply andb_prop in F as [P F].
  generalize (IH F _ A) (is_nonnegative_ok V P) (nonnegative (hd 0%Z k) (tl k)); unfold at_key; nra.
Qed.

Lemma no_unknown_ok name key v : no_unknown name key = Some v -> yields (as_functions x name key) v. Proof. easy. Qed.
Lemma constant_ok {env t v y} : constant env t = Some v -> has (meaning x (reals env) t) y -> encloses v y.
Proof. intros (z & Z & V)%(evaluate_ok _ _ _ x no_unknown_ok) Y; now rewrite (has_unique Y Z). Qed.
Lemma end_ok {env t m n} : end_at env t = Some m -> has (meaning x (reals env) t) (IZR n) -> n = m.
Proof. intros M%(whole_value_ok _ _ _ x no_unknown_ok) N; exact (eq_IZR _ _ (has_unique N M)). Qed.
Lemma multiplier_ok {s y s' r} : multiplier s = Some (y, s') -> below s r -> below s' r /\ exists c, encloses y c.
Proof. unfold multiplier; destruct (hints s) as [ | q ]; [ easy | ]. intros [= <- <-] H; eauto using as_known_ok. Qed.

Definition adds (f : known -> state -> option state) y :=
  forall w c s s' r, encloses w c -> below s r -> f w s = Some s' -> below s' (r + c * y).
Lemma unless_zero_ok {f y} : adds f y -> adds (unless_zero f) y.
Proof.
  intros H w c s s' r W B; unfold unless_zero; destruct is_zero eqn:E; [ intros [= <-] | now apply H ].
  apply (below_more _ B). rewrite (is_zero_ok W E); lra.
Qed.
Lemma adds_minus {f y} : adds f y -> adds (fun w => f (minus w)) (- y).
Proof. intros H w c s s' r W B E. apply (below_more _ (H _ _ _ _ _ (minus_ok W) B E)); lra. Qed.
Lemma kink_ok is_signed {f g a b} : adds f a -> adds g b -> (is_signed = true -> 0 <= Rmax a b) ->
  adds (kink is_signed f g) (Rmax a b).
Proof.
  intros F G sign w c s s' r W B; unfold kink.
  destruct (multiplier s) as [[u s1] | ] eqn:M; [ | easy ]. destruct (multiplier_ok M B) as (B1 & p & U).
  destruct (multiplier s1) as [[v s2] | ] eqn:N; [ | easy ]. destruct (multiplier_ok N B1) as (B2 & q & V).
  cbv zeta. assert (rest := less_ok precision longest W (plus_ok precision longest U V)).
  destruct (is_nonnegative u) eqn:P, (is_nonnegative v) eqn:Q; try easy.
  destruct (if is_signed then _ else _) eqn:K; [ | easy ]. destruct (unless_zero f u s2) eqn:E; [ | easy ]. intros E'.
  apply (below_more _ (unless_zero_ok G _ _ _ _ _ V (unless_zero_ok F _ _ _ _ _ U B2 E) E')).
  assert (0 <= (c - (p + q)) * Rmax a b).
  { destruct is_signed; [ generalize (is_nonnegative_ok rest K) (sign eq_refl); nra | rewrite (is_zero_ok rest K); lra ]. }
  generalize (is_nonnegative_ok U P) (is_nonnegative_ok V Q) (Rmax_l a b) (Rmax_r a b); nra.
Qed.
Lemma is_nothing_ok {env t y} : is_nothing t = true -> has (meaning x env t) y -> y = 0.
Proof. destruct t as [[] | | | | | | | | ]; try easy. now intros _ [_ <-]. Qed.
Lemma plain_ok {env t y} otherwise : has (meaning x (reals env) t) y -> adds otherwise y ->
  adds (fun w s => match constant env t with
    | Some v => Some {| offset := plus (offset s) (times w v); slopes := slopes s; hints := hints s |}
    | None => otherwise w s end) y.
Proof.
  intros Y H. destruct (constant env t) eqn:E; auto. intros w c s s' r W (d & e & D & ? & ?) [= <-].
  exists (d + c * y), e; repeat split; auto; [ | lra ]. apply plus_ok, times_ok; eauto using constant_ok.
Qed.
Lemma fold_has (f : Z -> number) ks : forall start y,
  has (fold_left (fun total k => Add total (f k)) ks start) y -> exists z, has start z.
Proof. induction ks; simpl; eauto. intros start y (? & (z & ? & ? & _)%binary_has)%IHks; eauto. Qed.

Lemma add_ok t : forall env y, has (meaning x (reals env) t) y -> adds (add env t) y.
Proof.
  assert (never : forall y, adds (fun _ _ => None) y) by easy.
  induction t as [ | | | | f a A | o a A b B | o start Start body Body a _ b _ | | ]; intros env y Y;
    try destruct f; try destruct o; try exact (plain_ok _ Y (never y)).
  - apply (plain_ok (kink true (add env a) (fun q => add env a (minus q))) Y).
    apply unary_has in Y as (u & U & ->). replace (Rabs u) with (Rmax u (- u)) by by_cases.
    apply kink_ok; auto using adds_minus. intros _; by_cases.
  - apply binary_has in Y as (u & v & U & V & ->). intros w c s s' r W S E; cbn [add] in E.
    destruct (add env a w s) eqn:F; [ | easy ]. apply (below_more _ (B _ _ V _ _ _ _ _ W (A _ _ U _ _ _ _ _ W S F) E)); lra.
  - apply binary_has in Y as (u & v & U & V & ->). intros w c s s' r W S E; cbn [add] in E.
    destruct (add env a w s) eqn:F; [ | easy ].
    apply (below_more _ (B _ _ V _ _ _ _ _ (minus_ok W) (A _ _ U _ _ _ _ _ W S F) E)); lra.
  - apply binary_has in Y as (u & v & U & V & ->). intros w c s s' r W S E; cbn [add] in E.
    destruct (constant env a) eqn:F; [ | destruct (constant env b) eqn:G; [ | easy ] ].
    + apply (below_more _ (B _ _ V _ _ _ _ _ (times_ok _ _ W (constant_ok F U)) S E)); lra.
    + apply (below_more _ (A _ _ U _ _ _ _ _ (times_ok _ _ W (constant_ok G V)) S E)); lra.
  - apply binary_has in Y as (u & v & U & V & ->). intros w c s s' r W S E; cbn [add] in E.
    destruct (constant env b) eqn:F; [ | easy ]. destruct inverted eqn:G; [ | easy ].
    apply (below_more _ (A _ _ U _ _ _ _ _ (times_ok _ _ W (proj2 (inverted_ok _ (constant_ok F V) G))) S E)); lra.
  - apply (plain_ok (fun w => kink (is_nothing a || is_nothing b)
      (fun p => add env a (minus p)) (fun q => add env b (minus q)) (minus w)) Y).
    apply binary_has in Y as (u & v & U & V & ->). replace (Rmin u v) with (- Rmax (- u) (- v)) by by_cases.
    apply adds_minus, kink_ok; auto using adds_minus.
    intros [E | E]%Bool.orb_prop; [ rewrite (is_nothing_ok E U) | rewrite (is_nothing_ok E V) ]; by_cases.
  - apply (plain_ok (kink (is_nothing a || is_nothing b) (add env a) (add env b)) Y).
    apply binary_has in Y as (u & v & U & V & ->). apply kink_ok; auto.
    intros [E | E]%Bool.orb_prop; [ rewrite (is_nothing_ok E U) | rewrite (is_nothing_ok E V) ]; by_cases.
  - apply the_has in Y as (m & n & M & N & Y). intros w c s s' r W S E; cbn [add] in E.
    destruct (end_at env a) eqn:F, (end_at env b) eqn:G; try easy. rewrite <- (end_ok F M), <- (end_ok G N) in E.
    destruct (add env start w s) as [s1 | ] eqn:K; [ | easy ].
    destruct (fold_has _ _ _ _ Y) as (first & First). generalize (Start _ _ First _ _ _ _ _ W S K).
    clear K M N; revert first s1 First E Y. fold meaning. generalize (meaning x (reals env) start).
    induction (span m n) as [ | k ks IH ]; simpl; intros total first s1 First E Y S1.
    + injection E as <-. now rewrite (has_unique Y First).
    + destruct (fold_has _ _ _ _ Y) as (next & Next). destruct (add (k :: env) body w s1) eqn:K; [ | easy ].
      apply (IH _ _ _ Next E Y). apply binary_has in Next as (u & v & U & V & ->). rewrite (has_unique U First).
      apply (below_more _ (Body (k :: env) _ V _ _ _ _ _ W S1 K)); lra.
  - intros w c s s' r W (d & e & D & T & ?) E; cbn [add] in E. destruct wholes as [key | ] eqn:K; [ | easy ].
    injection E as <-. rewrite (has_unique Y (@has_call x name _ _ _ (wholes_ok _ _ _ x no_unknown_ok K) (has_real _))).
    exists d, (e + c * at_key (name :: key)); repeat split; auto; [ | unfold at_key; simpl; lra ].
    apply changed_ok; auto. intros; now apply added_ok.
Qed.
Lemma add_row_ok {env a b} : let u := meaning x (reals env) a in let v := meaning x (reals env) b in
  defined u -> defined v -> adds (unless_zero (add_row env a b)) (value u - value v).
Proof. intros u v U V. apply unless_zero_ok, (add_ok (OP SUB a b)), has_sub; now split. Qed.
Lemma add_rows_ok p r : forall env s s', truth x (reals env) p -> below s r -> add_rows env p s = Some s' -> below s' r.
Proof.
  induction p as [ | rel a b | p P q Q | | a b p P ]; cbn [add_rows]; intros env s s' T S E; try easy.
  - now injection E as <-.
  - destruct multiplier as [[y s1] | ] eqn:M; [ | easy ]. destruct (multiplier_ok M S) as (S1 & c & Y), T as (A & B & T).
    generalize (is_nonnegative_ok Y); intros sign.
    destruct rel; cbn [relation_of] in T; try easy; try (destruct is_nonnegative; [ specialize (sign eq_refl) | easy ]);
      (eapply below_more; [ refine (add_row_ok _ _ _ _ _ _ _ Y S1 E); assumption | nra ]).
  - destruct (add_rows env p s) eqn:F, T; [ eauto | easy ].
  - destruct T as (m & n & M & N & T), (end_at env a) eqn:F, (end_at env b) eqn:G; try easy.
    rewrite <- (end_ok F M), <- (end_ok G N) in E. generalize (fun k H => T k (proj1 (in_span k m n) H)). clear T; revert s S E.
    induction (span m n) as [ | k ks IH ]; simpl; intros s S E T; [ now injection E as <- | ].
    destruct (add_rows (k :: env) p s) eqn:K; [ | easy ]. apply (IH _ (P (k :: env) _ _ (T k (or_introl eq_refl)) S K) E); auto.
Qed.
Lemma upper_bound_ok {objective constraints dual bound u y} :
  is_upper_bound_by objective constraints dual bound = true -> encloses bound u ->
  truth x [] constraints -> has (meaning x [] objective) y -> y <= u.
Proof.
  unfold is_upper_bound_by; intros E U T Y. destruct add_rows as [s | ] eqn:F; [ | easy ].
  destruct add as [s' | ] eqn:G; [ | easy ]. destruct is_nonnegative eqn:P; [ | easy ].
  apply (add_rows_ok _ u []) in F; auto; [ | exists u, 0; simpl; repeat split; auto; lra ].
  destruct (add_ok _ [] _ Y _ _ _ _ _ (integer_ok (-1)) F G) as (c & t & C & B & ?).
  generalize (is_nonnegative_ok C P) (rising_ok _ _ E B); lra.
Qed.
End AtPoint.
End Duality.

(* A point is listed by its entries that are not 0. Each key starts with the unknown's number. *)
Definition listed (entries : list (list (list Z * (bigZ * bigZ)))) :=
  fold_left (fun t e => changed (cons (fst e, Exact (fst (snd e)) (snd (snd e)))) (hash (fst e)) t) (concat entries) Empty.
Definition looked_up t name key : bigZ * bigZ :=
  match find (fun e => is_same (fst e) (name :: key)) (bucket (hash (name :: key)) t) with
  | Some (_, Exact n d) => if is_nonnegative (as_known (n, d)) then (n, d) else (0, 0)%bigZ
  | _ => (0, 0)%bigZ end.
Lemma looked_up_ok t name key : 0 <= as_real (looked_up t name key).
Proof.
  unfold looked_up; destruct find as [[? [n d | ]] | ]; try apply Rle_refl.
  destruct is_nonnegative eqn:E; [ exact (is_nonnegative_ok (as_known_ok _) E) | apply Rle_refl ].
Qed.

Theorem optimum_between bits longest objective constraints primal dual ln ld un ud :
  let precision := Wide.PtoP bits in let longest := BigZ.of_Z longest in
  (let t := listed primal in
   decide precision longest (fun name key => Some (as_known (looked_up t name key))) []
     (AND (COMPARE LE (RATIO ln ld) objective) constraints))
  &&& is_upper_bound_by precision longest objective constraints dual (ratio un ud) = true ->
  exists v, has (Maximize (fun x : point => meaning x [] objective) (fun x : point => truth x [] constraints)) v /\
    IZR ln / IZR (Zpos ld) <= v /\ v <= IZR un / IZR (Zpos ud).
Proof.
  cbv zeta; destruct decide eqn:P; [ intros D | easy ]. pose (x := (fun name key => as_real (looked_up (listed primal) name key)) : point).
  apply (decide_ok _ _ _ x) in P as [(_ & ? & lower) feasible]; [ | intros ? ? ? [= <-]; exact (ex_intro _ _ (conj (has_real _) (as_known_ok _))) ].
  unfold Maximize. match goal with |- context [ is_lub ?P ] => set (values := P) end.
  assert (reached : values (value (meaning x [] objective))) by (exists x; repeat split; auto; apply looked_up_ok).
  assert (bounded : is_upper_bound values (IZR un / IZR (Zpos ud)))
    by (intros y (z & N & T & Y); exact (upper_bound_ok _ _ z N D (ratio_ok un ud) T Y)).
  destruct (completeness values) as (v & V); [ eexists; eassumption .. | ].
  exists v; split; [ apply has_the; eauto using is_lub_u | ]. destruct V as [above least].
  split; [ exact (Rle_trans _ _ _ lower (above _ reached)) | auto ].
Qed.
Ltac by_duality lemma H := unshelve epose proof (lemma _) as H; [ vm_cast_no_check (eq_refl true) | ].
