(* The model with any rates and weights, and what any online algorithm can earn in it.
   Read Statement.v first for the notation and for matchings. PoliciesStatement.v defines
   [weighted_OPT G w arrivals], the weight of a heaviest matching among the arrivals. *)
From Kiid Require Export PoliciesStatement.

(* An edge is a position in [pairs], as before. Now it has a rate, which need not be whole. *)
Record market := { pairs : list (nat * nat); rate : nat -> R; weight : nat -> R; rounds : nat }.

Section Market.
  Variable K : market.
  Let G := pairs K.
  Let m := rounds K.
  Definition valid_market : Prop :=
    type_graph G /\ 1 <= m /\ sum (edges G) (rate K) = m /\
    forall e, 0 <= rate K e /\ 0 <= weight K e.
  Definition whole_rates : Prop := forall e, In e (edges G) -> exists k : nat, rate K e = k.
  Definition unweighted : Prop := forall e, In e (edges G) -> weight K e = 1.

  (* In each round, edge e arrives with chance rate/m. This is the mean of f over one arrival. *)
  Definition next (f : nat -> R) : R := sum (edges G) (fun e => rate K e / m * f e).

  (* The mean of X over all arrivals, when some have come and k rounds are left; and E[OPT]. *)
  Fixpoint over_arrivals (X : list nat -> R) (k : nat) (arrived : list nat) : R :=
    match k with O => X arrived | S j => next (fun e => over_arrivals X j (e :: arrived)) end.
  Definition offline : R := over_arrivals (weighted_OPT G (weight K)) m [].

  (* A history lists each arrival so far, the latest first, and whether it was accepted.
     An algorithm knows the market, sees the history and the new edge, and if that edge is free
     accepts it with a chance of its choosing. One that remembers its coins is a mixture of these,
     one for each fall of the coins, so a bound on all of these binds it too. *)
  Definition history := list (nat * bool).
  Definition accepted (past : history) : list nat := map fst (filter snd past).
  Definition algorithm (A : history -> nat -> R) : Prop := forall past e, 0 <= A past e <= 1.
  Fixpoint final_weight (A : history -> nat -> R) (k : nat) (past : history) : R :=
    match k with
    | O => sum (accepted past) (weight K)
    | S j => next (fun e =>
        let p := if free G (accepted past) e then A past e else 0 in
        p * final_weight A j ((e, true) :: past) + (1 - p) * final_weight A j ((e, false) :: past))
    end.
  Definition earns (A : history -> nat -> R) : R := final_weight A m [].  (* E[ALG] *)

  (* The backward recursion: what is still to be won with k rounds left. *)
  Fixpoint still_to_win (k : nat) (taken : list nat) : R :=
    match k with
    | O => 0
    | S j => next (fun e =>
        let wait := still_to_win j taken in
        if free G taken e then Rmax wait (weight K e + still_to_win j (e :: taken)) else wait)
    end.
  Definition online : R := still_to_win m [].

  (* The Natural LP: any edges at one vertex carry at most 1 - e^-r, where r is their total rate. *)
  Definition natural_lp (x : nat -> R) : Prop :=
    (forall e, 0 <= x e) /\ forall u (chosen : nat -> bool),
    let set := filter (fun e => touches G e u && chosen e) (edges G) in
    sum set x <= 1 - exp (- sum set (rate K)).
End Market.

(* The market of m rounds with these edges (u, v, rate, weight), its rates scaled to add up to m. *)
Definition listed (types : list (nat * nat * Z * Q)) (m : nat) : market :=
  let units e := IZR (nth e (map (fun '(_, _, r, _) => r) types) 0%Z) in
  {| pairs := map (fun '(u, v, _, _) => (u, v)) types;
     rate e := units e * m / sum (seq 0 (length types)) units;
     weight e := nth e (map snd types) 0%Q;
     rounds := m |}.

(* The theorems. OnlineTheorems.v proves each under the same name. *)
Module Claim.
  (* No online algorithm earns more than the backward recursion. *)
  Definition none_beats_online := forall K A,
    valid_market K -> algorithm A -> earns K A <= online K.
  (* One algorithm earns just that. *)
  Definition online_is_reached := forall K,
    valid_market K -> exists A, algorithm A /\ earns K A = online K.
  (* With any rates and weights, E[OPT] <= (1 + 1/m) LP*. *)
  Definition lemma_2_1_any_rates := forall K, valid_market K -> exists x, natural_lp K x /\
    offline K <= (1 + 1 / rounds K) * sum (edges (pairs K)) (fun e => weight K e * x e).
  (* With every rate 1, this E[OPT] is the one that the policies' theorems use. *)
  Definition offline_at_rate_one := forall G w,
    offline {| pairs := G; rate _ := 1; weight := w; rounds := length G |} = mean_weighted_OPT G w.
End Claim.
