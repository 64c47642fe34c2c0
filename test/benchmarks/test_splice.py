from benchmarks.splice import main
from support.fleet_commands import write_map


def test_each_fleet_gets_a_row_with_its_time_and_its_bytes(tmp_path, capsys):
    site = write_map(tmp_path, *["." * 60] * 3)
    main([str(site), "--robots", "4", "8", "--moves", "1", "99", "--splices", "5"])
    _, *rows = (line.split() for line in capsys.readouterr().out.splitlines())
    assert [row[0] for row in rows] == ["4", "8"]
    assert all(float(value) > 0 for row in rows for value in row)
