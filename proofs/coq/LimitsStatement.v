(* What no online algorithm can reach, and what the paper's algorithm cannot.
   Read OnlineStatement.v first: it defines markets, online algorithms and E[OPT]. *)
From Kiid Require Export OnlineStatement.

(* In the market K, every online algorithm has E[ALG] < c E[OPT]. *)
Definition limit (K : market) (c : R) : Prop :=
  valid_market K /\ forall A, algorithm A -> earns K A < c * offline K.

(* The complete graph on n vertices, with equal rates and weights, in m rounds. *)
Definition complete (n m : nat) : market :=
  listed (flat_map (fun v => map (fun u => (u, v, 1%Z, 1%Q)) (seq 0 v)) (seq 0 n)) m.

(* The theorems. LimitsTheorems.v proves each under the same name. *)
Module Claim.
  (* On K4 in 6 rounds, no online algorithm reaches 0.845. *)
  Definition theorem_4_1 := let K := complete 4 6 in
    whole_rates K /\ unweighted K /\ limit K 0.845.
  (* On K6 in 11 rounds, no online algorithm reaches 0.8315. *)
  Definition k6_8315 := let K := complete 6 11 in unweighted K /\ limit K 0.8315.
  (* On a complete graph with c n/2 rounds, none covers more than c n/(1 + c) + O(1) vertices. *)
  Definition complete_online := forall n m : nat, 2 <= n -> 1 <= m ->
    2 * online (complete n m) <= n + 3 - 1 / (1 / (n + 3) + 2 * m / (n * (n - 1))).
  (* So at c = 3.2 none reaches 0.8076, provided that OPT covers 94.35% of the vertices.
     That it does, for large n, is Karp and Sipser's theorem, which is not proved here. *)
  Definition sparse_8076 := forall n m : nat, 100000 <= n -> INR m = 1.6 * n ->
    let K := complete n m in 0.9435 * n <= 2 * offline K -> limit K 0.8076.
  (* With weights, whole rates and m as large as one likes, none reaches 0.81. *)
  Definition weighted_limit_81 := forall m,
    exists K, (m <= rounds K)%nat /\ whole_rates K /\ limit K 0.81.
  (* With weights, any rates and m as large as one likes, none reaches 0.68. *)
  Definition weighted_limit_68 := forall m, exists K, (m <= rounds K)%nat /\ limit K 0.68.
  (* With a bad maximum matching, and m as large as one likes, no rho gives Boosted 0.6998. *)
  Definition boosted_ceiling := forall m,
    exists G M, (m <= length G)%nat /\ type_graph G /\ maximum_matching G M /\
    forall rho, E G (ALG G M rho) < 0.6998 * E G (OPT G).
  (* Greedy, which is Boosted with rho = 0, reaches no ratio above 1/2. *)
  Definition theorem_2_2 := forall c m, 1 / 2 < c ->
    exists G, (m <= length G)%nat /\ type_graph G /\ E G (ALG G [] 0) < c * E G (OPT G).
End Claim.
