import pytest

from taktline.errors import InputError
from taktline.formats import read_problem
from taktline.model.validation import validate

CLASSIC = "# two jobs\r\n2 2\r\n\r\n0 3\t1 0 0 4  # back to the first machine\r\n1 5\r\n"
FLEXIBLE = "1 3\n2 2 1 5 3 4 1 2 7\n"


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def save_and_read(name, text):
        (tmp_path / name).write_bytes(text.encode())
        return read_problem(name)

    return save_and_read


def routes(problem):
    return {
        product.id: [
            {option.machine: option.fixed_duration.seconds for option in step.options} for step in product.steps
        ]
        for product in problem.plant.products
    }


@pytest.mark.parametrize("name", ["tiny.jss", "tiny.JSS", "tiny.txt", "tiny"])
def test_a_classic_job_shop(read, name):
    """Each job is one order, machines count from 0, and the makespan is what matters."""
    problem = read(name, CLASSIC)
    assert routes(problem) == {
        "job-1": [{"machine-0": 3}, {"machine-1": 0}, {"machine-0": 4}],
        "job-2": [{"machine-1": 5}],
    }
    assert [(order.product, order.quantity) for order in problem.orders] == [("job-1", 1), ("job-2", 1)]
    assert (problem.plant.id, problem.objective.makespan, validate(problem)) == ("tiny", 1, [])


@pytest.mark.parametrize("name", ["tiny.fjs", "tiny.txt"])
@pytest.mark.parametrize("text", [FLEXIBLE, FLEXIBLE.replace("1 3", "1 3 1.5", 1)])
def test_a_flexible_job_shop(read, name, text):
    """Machines count from 1, and a third number in the header is ignored."""
    assert routes(read(name, text)) == {"job-1": [{"machine-1": 5, "machine-3": 4}, {"machine-2": 7}]}


def test_json_is_known_by_its_content(read):
    """Whatever the file is called."""
    assert read("plant.txt", ' {"plant": {"id": "works"}}').plant.id == "works"


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.jss", "# nothing", ["a.jss: there is nothing in it"]),
        ("a.csv", "order,product\n", ["a.csv: one table is not a whole problem"]),
        ("a.jss", "1 999999999\n0 1", ["a.jss line 1: there are 999,999,999 machines"]),
        ("a.jss", "1 1\n0 999999999999", ["a.jss line 2: step 1 takes 999999999999 s"]),
        (
            "a.jss",
            "4 2\n0 3 1\n\n0 3 2 4\n0 -3\n",
            [
                "a.jss line 1: it announces 4 jobs, but the file has 3",
                "a.jss line 2: expected pairs",
                "a.jss line 4: step 2 is on machine 2, but the machines are 0 to 1",
                'a.jss line 5: expected a whole number of 0 or more, found "-3"',
            ],
        ),
        (
            "a.fjs",
            "6 2\n2 1 1 5\n1 1 1 5 9\n1 0\n1 2 1 5 1 6\n1 1 0 5\n0",
            [
                "a.fjs line 2: the line ends before step 2 of 2",
                "a.fjs line 3: the line goes on",
                "a.fjs line 4: step 1 lists no machine",
                "a.fjs line 5: step 1 lists a machine twice",
                "a.fjs line 6: step 1 is on machine 0",
                "a.fjs line 7: the job has 0 steps",
            ],
        ),
        ("a.txt", "1 2\n1 1 1 5", ["a.txt: it can be read as either text format"]),
    ],
)
def test_every_bad_line_is_reported(read, name, text, expected):
    """With its number, counting comments and blank lines."""
    with pytest.raises(InputError) as refusal:
        read(name, text)
    assert [str(fault)[: len(start)] for fault, start in zip(refusal.value.faults, expected, strict=True)] == expected


@pytest.mark.parametrize(
    ("text", "first"),
    [
        (" instance two\n +++++++\n A 2x2 instance (Table 1)\n 2 2\n 0 3 1 4\n 1 5 0 6\n +++++++\n", 0),
        ("Nb of jobs, Nb of Machines, Time seed\n 2 2 840612802\nTimes\n 3 4\n 5 6\nMachines\n 1 2\n 2 1\n", 1),
        ("2 2\n2 1 0 3 1 1 4\n2 1 1 5 1 0 6\n", 0),
        ("2 2\n1 3 2 4\n2 5 1 6\n", 1),
    ],
    ids=["OR-Library", "Taillard", "flexible from 0", "classic from 1"],
)
def test_the_published_layouts_are_read(read, text, first):
    one, other = f"machine-{first}", f"machine-{first + 1}"
    assert routes(read("shop.txt", text)) == {"job-1": [{one: 3}, {other: 4}], "job-2": [{other: 5}, {one: 6}]}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("+++\n1 1\n0 3\n+++\ninstance b\n+++\n1 1\n0 4\n", "it holds 2 instances"),
        ("1 2\nTimes\n3 4\nMachines\n1\n", "line 3: it has 2 times, and line 5 has 1 machines"),
    ],
)
def test_a_layout_that_is_not_one_whole_instance_is_refused(read, text, words):
    with pytest.raises(InputError, match=words):
        read("shop.txt", text)
