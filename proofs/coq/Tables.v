(* Programs on whole numbers for the best online value and for E[OPT], and why they are right. *)
From Coq Require Import Permutation.
From Kiid Require Export Online.

Definition sumZ {A} (l : list A) (f : A -> Z) : Z := fold_right (fun x s => f x + s)%Z 0%Z l.

Lemma IZR_sum {A} (l : list A) f : IZR (sumZ l f) = sum l (fun x => IZR (f x)).
Proof. induction l as [|x l IH]; [easy|]. simpl. now rewrite plus_IZR, IH. Qed.

Lemma IZR_max a b : IZR (Z.max a b) = Rmax (IZR a) (IZR b).
Proof.
  destruct (Z.max_spec a b) as [[H%IZR_lt ->]|[H%IZR_le ->]];
    [rewrite Rmax_right|rewrite Rmax_left]; lra.
Qed.

Lemma IZR_div a b : 0 < IZR b -> IZR (a / b) * IZR b <= IZR a <= (IZR (a / b) + 1) * IZR b.
Proof.
  intros Hb%lt_IZR. rewrite <- plus_IZR, <- !mult_IZR.
  pose proof (Z.div_mod a b). pose proof (Z.mod_pos_bound a b). split; apply IZR_le; lia.
Qed.

Lemma filter_twice {A} (p q : A -> bool) l :
  filter p (filter q l) = filter (fun x => p x && q x) l.
Proof. induction l as [|x l IH]; [easy|]. simpl. destruct (q x); simpl; now destruct (p x), IH. Qed.

Section Programs.
  (* Edge e arrives with chance [units e / total], and weighs [cents e / unit]. *)
  Variables (G : list (nat * nat)) (units cents : nat -> Z) (total unit : Z).
  Open Scope Z_scope.

  Fixpoint matchings (l : list nat) : list (list nat) :=
    match l with
    | [] => [[]]
    | e :: rest => let Ms := matchings rest in map (cons e) (filter (fun N => free G N e) Ms) ++ Ms
    end.

  (* The online value. A state lists the free edges that can arrive. A table values each. *)
  Definition state (taken : list nat) : list nat :=
    filter (free G taken) (filter (fun e => negb (units e =? 0)) (edges G)).
  Definition after (e : nat) : list nat -> list nat := filter (fun f => negb (meet G e f)).
  Definition same := list_eq_dec Nat.eq_dec.
  Definition states : list (list nat) := nodup same (map state (matchings (edges G))).
  Fixpoint place (all : list (list nat)) (s : list nat) : nat :=
    match all with [] => O | t :: rest => if same t s then O else S (place rest s) end.
  Definition moves (all : list (list nat)) : list (nat * list (Z * Z * nat)) :=
    map (fun s => (place all s, map (fun e => (units e, cents e, place all (after e s))) s)) all.
  Definition next_table (plan : list (nat * list (Z * Z * nat))) scale (v : list Z) : list Z :=
    map (fun '(i, options) => let wait := nth i v 0 in total * wait +
      sumZ options (fun '(r, w, j) => r * Z.max 0 (w * scale + nth j v 0 - wait))) plan.
  Definition exact_table (k : nat) : Z * list Z :=
    let plan := moves states in
    Nat.iter k (fun '(scale, v) => (total * scale, next_table plan scale v)) (1, []).
  Definition upper_table (scale : Z) (k : nat) : list Z :=
    let plan := moves states in
    Nat.iter k (fun v => map (fun x => x / total + 1) (next_table plan scale v)) [].
  Definition at_start (v : list Z) : Z := nth (place states (state [])) v 0.

  (* E[OPT], by inclusion and exclusion. A term (s, a) stands for a times the chance that edges of
     s units in all never arrive. The weighed matchings Ms are those that have lost no edge yet. *)
  Fixpoint add_term (s a : Z) (p : list (Z * Z)) : list (Z * Z) :=
    match p with
    | [] => [(s, a)]
    | (t, b) :: rest => if s =? t then (t, a + b) :: rest else (t, b) :: add_term s a rest
    end.
  Definition add_terms (shift sign : Z) (p q : list (Z * Z)) : list (Z * Z) :=
    fold_right (fun '(s, a) => add_term (shift + s) (sign * a)) q p.
  Definition top (Ms : list (list nat * Z)) : Z := fold_right (fun N => Z.max (snd N)) 0 Ms.
  Definition without (e : nat) := filter (fun N : list nat * Z => negb (member e (fst N))).
  Fixpoint expansion (l : list nat) (Ms : list (list nat * Z)) : list (Z * Z) :=
    match l with
    | [] => [(0, top Ms)]
    | e :: rest =>
        let present := expansion rest Ms in
        let loss := add_terms 0 (-1) present (expansion rest (without e Ms)) in
        add_terms (units e) 1 (filter (fun t => negb (snd t =? 0)) loss) present
    end.
  Definition weighed : list (list nat * Z) :=
    map (fun N => (N, sumZ N cents)) (matchings (edges G)).
  Definition offline_terms : list (Z * Z) := expansion (edges G) weighed.
  Close Scope Z_scope.

  Lemma matchings_spec l : matchings l = filter (is_matching G) (sublists l).
  Proof.
    induction l as [|e l IH]; [easy|]. simpl. rewrite filter_app, IH, filter_twice. f_equal.
    clear. induction (sublists l) as [|N Ms IH]; [easy|]. simpl. destruct (_ && _); now destruct IH.
  Qed.

  Lemma matching_listed N : incl N (edges G) -> is_matching G N = true ->
    exists N', In N' (matchings (edges G)) /\ incl N' N /\ incl N N' /\
    forall f, sum N' f = sum N f.
  Proof.
    intros Hin [HN Hapart]%matching_spec. exists (filter (fun e => member e N) (edges G)).
    repeat split.
    - rewrite matchings_spec. apply filter_In. split; [apply filter_in_sublists|].
      apply matching_spec. split; [apply NoDup_filter, edges_NoDup|].
      intros e f [_ He%member_In]%filter_In [_ Hf%member_In]%filter_In. auto.
    - now intros e [_ He%member_In]%filter_In.
    - intros e He. apply filter_In. rewrite member_In. auto.
    - intros f. rewrite sum_filter. auto using sum_members, edges_NoDup.
  Qed.

  Variables (c w : nat -> R).
  Hypothesis total_pos : 0 < IZR total.
  Hypothesis unit_pos : 0 < IZR unit.
  Hypothesis c_is : forall e, c e = IZR (units e) / IZR total.
  Hypothesis w_is : forall e, w e = IZR (cents e) / IZR unit.
  Hypothesis c_chances : chances G c.

  Definition reachable (s : list nat) : Prop := incl s (edges G) /\ is_matching G s = true.
  Definition read (scale : Z) (v : list Z) (s : list nat) : R :=
    IZR (nth (place states (state s)) v 0%Z) / (IZR scale * IZR unit).

  Lemma reachable_start : reachable [].
  Proof. easy. Qed.

  Lemma reachable_step s e :
    reachable s -> In e (edges G) -> free G s e = true -> reachable (e :: s).
  Proof. intros [Hin HM] He Hfree. split; [auto with datatypes|]. simpl. now rewrite Hfree. Qed.

  Lemma reachable_state s : reachable s -> In (state s) states.
  Proof.
    intros [Hin HM]. destruct (matching_listed s Hin HM) as (N & HN & H1 & H2 & _).
    apply nodup_In, in_map_iff. exists N. split; [|easy]. apply filter_ext. intros e.
    apply eq_true_iff_eq. rewrite !free_spec. split; auto.
  Qed.

  Lemma nth_place (f : list nat -> Z) all s : In s all -> nth (place all s) (map f all) 0%Z = f s.
  Proof.
    induction all as [|t all IH]; [easy|]. simpl. destruct (same t s) as [->|]; [easy|].
    intros [|]; [easy|auto].
  Qed.

  Lemma read_nothing scale s : read scale [] s = 0.
  Proof. unfold read. destruct (place _ _); simpl; lra. Qed.

  Lemma next_table_spec scale v s : 0 < IZR scale -> reachable s ->
    exists x, IZR x / (IZR total * (IZR scale * IZR unit)) = decide G w c (read scale v) s /\
    forall f, nth (place states (state s)) (map f (next_table (moves states) scale v)) 0%Z = f x.
  Proof.
    intros Hscale Hs%reachable_state. eexists. split.
    2:{ intros f. unfold next_table, moves. rewrite !map_map, nth_place by easy. reflexivity. }
    cbv zeta. rewrite plus_IZR, mult_IZR, IZR_sum, sum_map, Rdiv_plus_distr. unfold decide. f_equal.
    { unfold read. field. lra. }
    unfold state at 1. unfold Rdiv at 1. rewrite !sum_filter, Rmult_comm, <- sum_scale.
    apply sum_ext. intros e _. unfold surplus. destruct (free G s e); simpl ind; [|lra].
    destruct (Z.eqb_spec (units e) 0) as [Hnever|_]; simpl ind; [rewrite c_is, Hnever; lra|].
    rewrite mult_IZR, IZR_max, minus_IZR, plus_IZR, mult_IZR, c_is, w_is.
    replace (after e (state s)) with (state (e :: s)) by (symmetry; apply filter_twice).
    set (x := IZR (cents e) * _ + _ - _).
    replace (_ + read scale v _ - _) with (/ (IZR scale * IZR unit) * x)
      by (unfold read, x; field; lra).
    rewrite <- (Rmult_0_r (/ (IZR scale * IZR unit))) at 2. rewrite RmaxRmult; [field; lra|].
    left. apply Rinv_0_lt_compat. nra.
  Qed.

  Lemma decide_reachable U V s : reachable s -> (forall t, reachable t -> U t <= V t) ->
    decide G w c U s <= decide G w c V s.
  Proof.
    intros Hs H. rewrite <- Rplus_0_r. apply decide_le; [easy|..]; intros; rewrite Rplus_0_r;
      auto using reachable_step.
  Qed.

  Lemma exact_table_spec k : let '(scale, v) := exact_table k in
    0 < IZR scale /\ forall s, reachable s -> best_value G w c k s = read scale v s.
  Proof.
    unfold exact_table. induction k as [|k IH]; simpl.
    - split; [lra|]. intros. now rewrite read_nothing.
    - destruct (Nat.iter _ _ _) as [scale v], IH as [Hscale IH]. split; [rewrite mult_IZR; nra|].
      intros s Hs. destruct (next_table_spec scale v s Hscale Hs) as (x & Hx & Hnth).
      unfold read. rewrite <- (map_id (next_table _ _ _)), Hnth, mult_IZR, Rmult_assoc, Hx.
      apply Rle_antisym; apply decide_reachable; trivial; intros t ->%IH; lra.
  Qed.

  Lemma upper_table_spec scale k : 0 < IZR scale ->
    forall s, reachable s -> best_value G w c k s <= read scale (upper_table scale k) s.
  Proof.
    intros Hscale. unfold upper_table. induction k as [|k IH]; simpl; intros s Hs.
    - rewrite read_nothing. lra.
    - eapply Rle_trans; [apply (decide_reachable _ _ s Hs IH)|]. set (v := Nat.iter k _ []).
      destruct (next_table_spec scale v s Hscale Hs) as (x & <- & Hnth).
      unfold read, Rdiv. rewrite Hnth, plus_IZR, Rinv_mult, <- Rmult_assoc.
      apply Rmult_le_compat_r; [left; apply Rinv_0_lt_compat; nra|].
      apply (Rmult_le_reg_r (IZR total)); [easy|]. rewrite Rmult_assoc, Rinv_l by lra.
      pose proof (IZR_div x total total_pos). lra.
  Qed.

  Definition value (f : Z -> R) (p : list (Z * Z)) : R := sum p (fun t => IZR (snd t) * f (fst t)).

  Lemma value_add f shift sign p q :
    value f (add_terms shift sign p q) = IZR sign * value (fun s => f (shift + s)%Z) p + value f q.
  Proof.
    assert (Hterm : forall s a r, value f (add_term s a r) = IZR a * f s + value f r).
    { unfold value. induction r as [|[t b] r IH]; [easy|]. simpl add_term.
      destruct (Z.eqb_spec s t) as [->|]; rewrite !sum_cons, ?IH; simpl; rewrite ?plus_IZR; lra. }
    induction p as [|[s a] p IH]; [unfold value, sum; simpl; lra|]. simpl add_terms.
    rewrite Hterm, IH, mult_IZR. unfold value. rewrite sum_cons. simpl. lra.
  Qed.

  Lemma value_nonzero f p : value f (filter (fun t => negb (snd t =? 0)%Z) p) = value f p.
  Proof.
    unfold value. rewrite sum_filter. apply sum_ext. intros t _.
    destruct (Z.eqb_spec (snd t) 0) as [->|]; simpl; lra.
  Qed.

  Definition survivors (l : list nat) (Ms : list (list nat * Z)) (h : list nat) :=
    filter (fun N => forallb (fun e => member e h || negb (member e (fst N))) l) Ms.

  Lemma expansion_spec k l :
    forall absent Ms, NoDup (l ++ absent) -> incl (l ++ absent) (edges G) ->
    mean_after G c k (fun h => ind (misses absent h) * IZR (top (survivors l Ms h))) []
    = value (fun s => (1 - sum absent c - IZR s / IZR total) ^ k) (expansion l Ms).
  Proof.
    induction l as [|e l IH]; intros absent Ms Hdistinct Hin.
    - rewrite (mean_after_ext G c k _ (fun h => IZR (top Ms) * ind (misses absent h))); [..|easy].
      + rewrite mean_after_scale, mean_after_misses, misses_nothing by easy. unfold value, sum at 2.
        simpl. replace (_ - 0 / _) with (1 - sum absent c) by lra. lra.
      + intros h _. replace (survivors [] Ms h) with Ms; [lra|]. clear.
        induction Ms as [|N Ms IH]; [easy|]. now apply (f_equal (cons N)).
    - pose proof (Permutation_middle l absent e) as Hmoved.
      pose proof (Permutation_NoDup Hmoved Hdistinct) as Hdistinct'.
      assert (Hin' : incl (l ++ e :: absent) (edges G)) by (intros f; rewrite <- Hmoved; apply Hin).
      apply NoDup_cons_iff in Hdistinct as [_ Hdistinct]. apply incl_cons_inv in Hin as [_ Hin].
      cbn [expansion]. rewrite value_add, value_nonzero, value_add.
      set (X := fun absent Ms h => ind (misses absent h) * IZR (top (survivors l Ms h))).
      rewrite (mean_after_ext G c k _ (fun h =>
        X absent Ms h + X (e :: absent) (without e Ms) h + -1 * X (e :: absent) Ms h)); [..|easy].
      + rewrite !mean_after_plus, mean_after_scale. unfold X. rewrite !IH by easy. simpl Z.add.
        assert (Hshift : forall p,
          value (fun s => (1 - sum (e :: absent) c - IZR s / IZR total) ^ k) p
          = value (fun s => (1 - sum absent c - IZR (units e + s) / IZR total) ^ k) p).
        { intros p. apply sum_ext. intros t _. do 2 f_equal. rewrite sum_cons, c_is, plus_IZR. lra.
          }
        rewrite !Hshift. lra.
      + intros h _. unfold X, survivors, without, misses. rewrite filter_twice. cbn [forallb].
        destruct (member e h); cbn [orb andb negb ind]; [lra|].
        rewrite (filter_ext _ _ (fun N => andb_comm _ _)). lra.
  Qed.

  Lemma top_survivors h : incl h (edges G) ->
    weighted_OPT G w h = / IZR unit * IZR (top (survivors (edges G) weighed h)).
  Proof.
    intros Hh. pose proof (Rinv_0_lt_compat _ unit_pos) as Hunit.
    assert (Hweight : forall N, sum N w = / IZR unit * IZR (sumZ N cents)).
    { intros N. rewrite IZR_sum, <- sum_scale. apply sum_ext. intros. rewrite w_is. lra. }
    rewrite <- weighted_optimum_value.
    destruct (weighted_optimum_is_heaviest G w h) as (Hin & HM & Hbest). apply Rle_antisym.
    - destruct (matching_listed _ (incl_tran Hin Hh) HM) as (N & HN & Hsub & _ & <-).
      rewrite Hweight. apply Rmult_le_compat_l, IZR_le; [lra|].
      assert (H : In (N, sumZ N cents) (survivors (edges G) weighed h)).
      { apply filter_In. split; [now apply (in_map (fun N => (N, sumZ N cents)))|].
        apply forallb_forall. intros e _. simpl. destruct (member e N) eqn:He; [|apply orb_true_r].
        rewrite orb_false_r, member_In in *. auto. }
      induction (survivors _ _ _); [easy|]. destruct H as [->|H%IHl]; simpl; lia.
    - assert (H : forall N, In N (survivors (edges G) weighed h) ->
        / IZR unit * IZR (snd N) <= sum (weighted_optimum G w h) w).
      { intros ? [(N & <- & HN)%in_map_iff Hall]%filter_In. rewrite matchings_spec in HN.
        apply filter_In in HN as [Hsub%sublists_incl HN]. simpl in *. rewrite <- Hweight.
        apply Hbest; [|easy]. intros e He. rewrite forallb_forall in Hall.
        specialize (Hall e (Hsub e He)). rewrite <- member_In in *.
        now rewrite He, orb_false_r in Hall. }
      induction (survivors _ _ _) as [|N l IH]; simpl.
      + rewrite Rmult_0_r. now apply (Hbest []).
      + apply Z.max_case; auto with datatypes.
  Qed.

  Theorem offline_terms_spec k : mean_after G c k (weighted_OPT G w) []
    = / IZR unit * value (fun s => (IZR (total - s) / IZR total) ^ k) offline_terms.
  Proof.
    rewrite (mean_after_ext G c k _ (fun h =>
      / IZR unit * (ind (misses [] h) * IZR (top (survivors (edges G) weighed h))))); [..|easy].
    - rewrite mean_after_scale, expansion_spec
        by (rewrite app_nil_r; auto using edges_NoDup, incl_refl).
      f_equal. apply sum_ext. intros t _. do 2 f_equal.
      rewrite sum_nil, minus_IZR. field. lra.
    - intros h Hh. rewrite top_survivors by easy. simpl. lra.
  Qed.
End Programs.
