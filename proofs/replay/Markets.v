(* What `online` and `offline` mean in a claim. OnlineStatement.v has the model, and the theorem
   that no online algorithm earns more than `online`. *)
From Coq Require QArith.
From Kiid Require OnlineStatement.
From Kiid Require Export Meaning.
Open Scope R_scope.

(* An edge has two ends, a rate, and the numerator and denominator of a weight. *)
Definition Edge (u v : nat) (rate weight : Z) (unit : positive) := (u, v, rate, QArith_base.Qmake weight unit).
Definition of_market (worth : OnlineStatement.market -> R) edges (rounds : number) :=
  the (fun x => exists m, has rounds (IZR (Z.of_nat m)) /\
    OnlineStatement.valid_market (OnlineStatement.listed edges m) /\ x = worth (OnlineStatement.listed edges m)).
Definition Online := of_market OnlineStatement.online.
Definition Offline := of_market OnlineStatement.offline.
