from taktline.simulation import PolicyResults, Result
from taktline_service.cli.actions.simulation_plot import plot


def trial(policy, calm, *seeds):
    """Each seed is the operations disturbed and the hours late."""
    results = [Result(disturbed=count, tardiness=3600 * hours) for count, hours in seeds]
    return PolicyResults(policy, None if calm is None else 7200, calm, results)


def test_the_plot_joins_a_policys_means_by_calm_and_names_each_point():
    trials = [
        trial("wait", None, (0, 90), (0, 110)),
        trial("repair", 0, (300, 10), (500, 30)),
        trial("repair", 1, (40, 30), (60, 50)),
        trial("repair", 4, (40, 30), (58, 52)),
        trial("afresh", None, (900, 5), (1100, 15)),
    ]
    axes = plot(trials).axes[0]
    assert {line.get_label(): line.get_xydata().tolist() for line in axes.lines} == {
        "Waiting it out": [[0, 100]],
        "Repair alone, 2 h frozen": [[400, 20], [50, 40], [49, 41]],
        "Solving afresh": [[1000, 10]],
    }
    assert [(text.get_text(), text.xy) for text in axes.texts] == [("calm 0", (400, 20)), ("calm 1, 4", (50, 40))]


def test_one_calm_gives_only_the_bars():
    page = plot([trial("wait", None, (0, 0)), trial("repair", 2, (0, 0))])
    assert [axes.get_title("left") for axes in page.axes][:2] == ["Weighted tardiness, h", "Operations disturbed"]
