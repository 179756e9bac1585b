import pytest

import taktline
from taktline import InputError, Search
from taktline.methods.catalogue import CATALOGUE
from testkit.cases import EVERYDAY
from testkit.example_plants import plant

OTHERS = [name for name, method in CATALOGUE.items() if method.generator]


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("hand-over", "steps that need workers (step "),
        ("one-setter", "setups that need workers (machine "),
        ("one-setter", "setup times on the route (step "),
        ("shortage", "material (step "),
        ("after-and-own-steps", "orders that come after others (step "),
        ("load-worth-waiting-for", "machines that take loads (machine "),
        ("plater-over-a-weekend", "outside work (machine "),
        ("overlap-faster-next", "steps that overlap (step "),
        ("tool-outage", '(tool "'),
    ],
)
def test_each_published_or_exact_method_names_a_rule_that_it_lacks(case, words):
    problem = taktline.read_problem(EVERYDAY / f"{case}.json")
    for method in OTHERS:
        with pytest.raises(InputError) as caught:
            taktline.solve(problem, Search(method=method))
        assert words in str(caught.value), method


def test_none_of_them_holds_work_back_until_it_is_due():
    problem = plant("weaving")
    problem.policy.just_in_time.seconds = 3600
    for method in OTHERS:
        with pytest.raises(InputError, match="it has just in time"):
            taktline.solve(problem, Search(method=method))
