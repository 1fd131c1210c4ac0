from dataclasses import replace

import numpy as np
import pytest

import simulate
from benchmarks.instances import power_law
from simulate.policies.mean_field import mean_field_schedule, quick_schedule


@pytest.mark.parametrize("is_weighted", [False, True])
def test_the_quick_plan_is_as_good_as_one_on_the_coarse_grid(monkeypatch, is_weighted):
    monkeypatch.setattr("simulate.policies.mean_field.MOST_STEPS", 80)  # as at 500,000 pairs
    graph = power_law(500)
    if is_weighted:
        graph = replace(graph, weights=np.random.default_rng(0).lognormal(size=graph.types))
    own = {"slow": mean_field_schedule, "quick": quick_schedule}
    results = simulate.run(graph, [], own=own, trials=1000, opt=False).policies
    greedy, slow, quick = (result.value.mean for result in results.values())
    assert quick > 0.998 * slow > 1.03 * greedy  # the paired error is below 0.0005


def test_a_run_begun_with_the_slow_plan_resumes_with_it(tmp_path, monkeypatch):
    keywords = {"trials": 200, "resume": tmp_path / "resume.jsonl"}
    begun = simulate.run("karate", "priced", **keywords).policies
    for module in ("policies.mean_field", "experiments.engine_choice"):
        monkeypatch.setattr(f"simulate.{module}.QUICK_FROM_TYPES", 1)
    assert simulate.run("karate", "priced", **keywords).policies == begun
    assert simulate.run("karate", "priced", trials=200).policies != begun
