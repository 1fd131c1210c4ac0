(* What is proved about weighted-paired, with whole rates and edge weights.
   OnlineStatement.v defines a market, [offline] for E[OPT], and [earns] for E[ALG]. *)
From Kiid Require Export OnlineStatement.

(* As in Statement.v, a pair of rate k is listed k times. *)
Definition unit_rates (G : list (nat * nat)) (w : nat -> R) : market :=
  {| pairs := G; rate _ := 1; weight := w; rounds := length G |}.

Section Paired.
  Variables (G : list (nat * nat)) (w : nat -> R).
  Definition matching (N : list nat) : Prop := incl N (edges G) /\ is_matching G N = true.

  (* An edge counts 0.353 if it is in one of two matchings, and 0.632 if it is in both. *)
  Definition pair_score (N1 N2 : list nat) : R :=
    0.353 * (sum N1 w + sum N2 w) - 0.074 * sum (filter (fun e => member e N2) N1) w.

  (* The plan is two matchings that score, within 0.1%, as well as two independent draws from any
     list of matchings do on average. *)
  Variables M1 M2 : list nat.
  Definition good_pair : Prop :=
    matching M1 /\ matching M2 /\ forall draws, (forall N, In N draws -> matching N) ->
      sum draws (fun N => sum draws (pair_score N)) <= 1.001 * pair_score M1 M2 * length draws ^ 2.

  (* From the first round on it accepts their free edges, but those that meet just one other only
     with chance 0.8. *)
  Definition chosen (e : nat) : bool := member e M1 || member e M2.
  Definition neighbours (e : nat) : list nat :=
    filter (fun f => chosen f && meet G f e && negb (e =? f)) (edges G).
  Definition paired_offer (e : nat) : R :=
    if chosen e then if length (neighbours e) =? 1 then 0.8 else 1 else 0.
  Definition weighted_paired : R := earns (unit_rates G w) (fun _ => paired_offer).
End Paired.

(* The theorems. PairedTheorems.v proves each under the same name. *)
Module Claim.
  (* With any edge weights, weighted-paired has E[ALG] >= (0.667 - 3/m) E[OPT]. *)
  Definition paired_667 := forall G w M1 M2,
    type_graph G -> (forall e, 0 <= w e) -> good_pair G w M1 M2 ->
    weighted_paired G w M1 M2 >= (0.667 - 3 / length G) * offline (unit_rates G w).
  (* Weighted-paired has a plan on every graph. *)
  Definition good_pair_exists := forall G w, exists M1 M2, good_pair G w M1 M2.
End Claim.
