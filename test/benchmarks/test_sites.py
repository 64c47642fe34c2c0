from benchmarks.sites import FORMATS, figures


def test_every_format_holds_the_same_site(tmp_path):
    _, *roadmaps, cells = figures(tmp_path, 300, 100)
    assert [row[0] for row in roadmaps] == list(FORMATS)
    ((lanes, _, zones),) = {row[1:4] for row in roadmaps}
    assert (lanes, cells[1:3]) == ("300", ("180", "100"))
    assert min(int(zones), int(cells[3])) > 0
