import copy
from itertools import permutations

from taktline.v1 import Problem
from taktline_service.store.message_patches import apply_patch, patch_between
from testkit.random_plants import draw_problem
from testkit.service.shop import shop


def patched(before, after):
    places = patch_between(before, after, patch := Problem())
    apply_patch(result := copy.deepcopy(before), Problem.FromString(patch.SerializeToString()), places)
    return result


def test_a_patch_leads_from_any_problem_to_any_other():
    problems = [Problem(), *(draw_problem(seed, everyday=seed % 2 == 1) for seed in range(8))]
    for before, after in permutations(problems, 2):
        assert patched(before, after) == after


def test_a_field_that_is_set_to_its_default_is_not_one_that_is_unset():
    zero = shop()
    zero.policy.calm = 0
    zero.objective.SetInParent()
    assert (patched(shop(), zero), patched(zero, shop())) == (zero, shop())


def test_it_holds_only_what_differs():
    after = shop()
    after.orders[1].quantity = 5
    assert patch_between(shop(), after, patch := Problem()) == {"orders": [2, 1]}
    assert patch == Problem(orders=[after.orders[1]])
