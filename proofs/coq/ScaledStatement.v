(* What is proved about this project's policy scaled-fractional.
   Read OnlineStatement.v first: it defines markets, the Natural LP, E[ALG] and E[OPT]. *)
From Kiid Require Export OnlineStatement.

(* No two edges join the same pair. Without weights, two that did would be one with both rates. *)
Definition simple_graph (G : list (nat * nat)) : Prop :=
  forall e f, In e (edges G) -> In f (edges G) ->
    touches G e (fst (ends G f)) && touches G e (snd (ends G f)) = true -> e = f.

(* The plan x solves the Natural LP to a relative gap of 0.0001. *)
Definition lp_plan (K : market) (x : nat -> R) : Prop :=
  natural_lp K x /\
  forall z, natural_lp K z -> 0.9999 * sum (edges (pairs K)) z <= sum (edges (pairs K)) x.

Definition scaled_fractional (K : market) (x : nat -> R) (past : history) (e : nat) : R :=
  Rmin 1 (7 / 4 * x e / rate K e).

(* The theorems. ScaledTheorems.v proves each under the same name. *)
Module Claim.
  (* With any rates and 7 rounds or more, scaled-fractional has E[ALG] >= (0.547 - 1/m) E[OPT]. *)
  Definition scaled_547 := forall K x,
    valid_market K -> unweighted K -> simple_graph (pairs K) -> 7 <= rounds K -> lp_plan K x ->
    earns K (scaled_fractional K x) >= (0.547 - 1 / rounds K) * offline K.
  (* Scaled-fractional has a plan in every market. *)
  Definition lp_plan_exists := forall K, valid_market K -> exists x, lp_plan K x.
End Claim.
