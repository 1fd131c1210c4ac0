(* What is proved with weights at any rates: the paper's Appendix A, and weighted-scaled.
   OnlineStatement.v defines a market, [offline] for E[OPT], and [earns] for E[ALG]. *)
From Kiid Require Export OnlineStatement.

Section AnyRates.
  Variable K : market.
  Let G := pairs K.
  Let m := rounds K.

  (* Appendix A takes shares x that add up to at most 1 at a vertex. It accepts a free edge with
     chance x / rate. *)
  Definition shares (x : nat -> R) : Prop :=
    (forall e, 0 <= x e <= rate K e) /\ forall u, load_at G x u <= 1.
  Definition by_shares (x : nat -> R) (past : history) (e : nat) : R := x e / rate K e.

  (* Weighted-scaled asks [price j u] for the vertex u when j more rounds are to come. It accepts
     a free edge that pays for both its ends. *)
  Variable price : nat -> nat -> R.
  Definition margin (j e : nat) : R :=
    weight K e - price j (fst (ends G e)) - price j (snd (ends G e)).
  Definition weighted_scaled (past : history) (e : nat) : R :=
    if Rle_dec 0 (margin (m - 1 - length past) e) then 1 else 0.

  (* A price is to be, within 0.5%, the sum of the positive margins that will still arrive at u. *)
  Definition due (j u : nat) : R := sum (seq 0 j) (fun i =>
    next K (fun e => if touches G e u then Rmax 0 (margin i e) else 0)).
  Definition good_prices : Prop :=
    forall j u, (j < m)%nat -> price j u <= due j u <= 1.005 * price j u.
End AnyRates.

(* The theorems. AnyRatesTheorems.v proves each under the same name. *)
Module Claim.
  (* Appendix A earns (1 - e^-2)/2 of the shares' weight, at every m. With weight 1 on one edge and
     0 on the others, this is the chance that the edge is matched. *)
  Definition appendix_a := forall K x, valid_market K -> shares K x ->
    earns K (by_shares K x)
    >= (1 - exp (- 2)) / 2 * sum (edges (pairs K)) (fun e => weight K e * x e).
  (* With any rates and weights, weighted-scaled has E[ALG] >= (0.49 - 1/m) E[OPT]. *)
  Definition weighted_scaled_49 := forall K price, valid_market K -> good_prices K price ->
    earns K (weighted_scaled K price) >= (0.49 - 1 / rounds K) * offline K.
  (* Weighted-scaled has a plan in every market. *)
  Definition good_prices_exist := forall K, valid_market K -> exists price, good_prices K price.
End Claim.
