"""Other programs read our pedigree, and find the same families in it."""

import os
import subprocess

import numpy as np
import pandas as pd
import pytest

from salmon_abm import InputError, simulate, to_dam_sire, to_tskit
from salmon_abm.simulation import exports


@pytest.fixture(scope="module")
def results(small):
    troll = {"troll": {"place": "ocean", "harvest_rate": {"kenai": 0.1}}}
    edits = {"fisheries": troll, "freshwater.family_cv": 1.5, "families.mates": 2}
    return simulate(small(edits, replicates=2, years=30, scale=0.003), model="individual", pedigree=True)


def test_tskit_finds_each_fish_with_its_parents(results):
    pytest.importorskip("tskit")
    lives, trees = results.individuals.query("replicate == 1"), to_tskit(results, 1).tree_sequence()
    ids = [fish.metadata["id"] for fish in trees.individuals()]
    assert ids == lives["id"].tolist()
    parents = [[ids[row] if row >= 0 else 0 for row in fish.parents] for fish in trees.individuals()]
    assert parents == lives[["mother", "father"]].fillna(0).to_numpy().tolist()
    born = np.array([fish.metadata["brood_year"] for fish in trees.individuals()])
    assert born.tolist() == lives["brood_year"].tolist()
    assert trees.individuals_time * trees.metadata["years_per_generation"] == pytest.approx(born.max() - born)
    last = lives[lives["year"] == lives["year"].max()]
    sampled = {ids[row] for row in trees.nodes_individual[trees.samples()]}
    assert sampled == set(last.dropna(subset="returned_to")["id"]) != set(last["id"])
    assert [population.metadata["name"] for population in trees.populations()] == ["kenai"]


def test_msprime_drops_genes_down_it_and_finds_our_inbreeding(results):
    msprime = pytest.importorskip("msprime")
    fish = results.individuals.query("replicate == 0").nlargest(5, "inbreeding")
    drops = msprime.sim_ancestry(
        initial_state=to_tskit(results, samples=fish["id"]), model="fixed_pedigree", num_replicates=600, random_seed=1
    )
    same = [np.mean([each.first().mrca(*pair) >= 0 for pair in each.samples().reshape(-1, 2)]) for each in drops]
    assert fish["inbreeding"].mean() > 0.1
    assert np.mean(same) == pytest.approx(fish["inbreeding"].mean(), abs=4 * np.std(same) / np.sqrt(len(same)))


def test_parents_come_before_their_offspring(results):
    table = to_dam_sire(results, 1)
    assert list(table) == ["id", "dam", "sire"] and len(table) == (results.individuals["replicate"] == 1).sum()
    row = pd.Series(table.index, table["id"])
    for parent in (table["dam"].dropna(), table["sire"].dropna()):
        assert len(parent) and (row[parent].to_numpy() < parent.index).all()


def test_what_cannot_be_exported_is_explained(results, small, monkeypatch):
    with pytest.raises(InputError, match="no pedigree"):
        to_dam_sire(simulate(small(), model="aggregate"))
    with pytest.raises(InputError, match="from 0 to 1, not 2"):
        to_dam_sire(results, 2)
    monkeypatch.setattr(exports, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r'pip install "\.\[tskit\]"'):
        to_tskit(results)


SMALL = ("kenai-chinook", "--model", "individual", "--scale", 0.003, "--years", 30, "--replicates", 2, "--out", "out")


@pytest.mark.slow
def test_run_writes_both_files(command, tmp_path):
    tskit = pytest.importorskip("tskit")
    assert "pedigree.trees" in command("run", *SMALL, "--years", 9, "--export", "R", "--export", "tskit").output
    lives = pd.read_csv("out/individuals.csv").query("replicate == 0")
    assert (tmp_path / "out/pedigree.csv").read_text().startswith("id,dam,sire\n1,NA,NA\n")
    assert pd.read_csv("out/pedigree.csv")["sire"].equals(lives["father"])
    assert [fish.metadata["id"] for fish in tskit.load("out/pedigree.trees").individuals()] == lives["id"].tolist()


def test_run_without_tskit_stops_before_it_simulates(command, monkeypatch, tmp_path):
    monkeypatch.setattr(exports, "find_spec", lambda name: None)
    answer = command("run", *SMALL, "--export", "tskit")
    assert answer.exit_code and "needs tskit" in answer.output and not (tmp_path / "out").exists()


IN_R = """
fish <- read.csv("out/pedigree.csv")
kin <- kinship2::kinship(fish$id, fish$sire, fish$dam)
cat(2 * diag(as.matrix(kin))[as.character(fish$id)] - 1)
"""


@pytest.mark.slow
@pytest.mark.release
@pytest.mark.skipif("RSCRIPT" not in os.environ, reason="make test-release sets RSCRIPT to an R that has kinship2")
def test_r_finds_our_inbreeding(command):
    command("run", *SMALL, "--export", "r", "--set", "freshwater.family_cv=1.5", "--set", "families.mates=2")
    in_r = subprocess.check_output([os.environ["RSCRIPT"], "-e", IN_R.strip().replace("\n", ";")], text=True)
    ours = pd.read_csv("out/individuals.csv").query("replicate == 0")["inbreeding"]
    assert ours.nunique() > 20 and ours.max() > 0.1
    assert list(map(float, in_r.split())) == pytest.approx(ours.tolist(), abs=1e-6)
