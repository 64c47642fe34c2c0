from benchmarks.lifelong import main

PEER = """#!/usr/bin/env python3
import sys
flags = dict(word.split("=") for word in sys.argv[1:])
size, stations, robots, _, *rows = open(flags["--map"]).read().split()
cells = "".join(rows)
assert (size, flags["--robust"]) == ("2,5", "1")
assert (cells.count("e"), cells.count("r"), cells.count("@")) == (int(stations), int(robots), 1)
print("3 tasks has been finished\\nTimestep 5\\n4 tasks has been finished")
"""


def test_the_peer_gets_the_same_map_and_its_goals_are_added_up(tmp_path, capsys):
    site, peer, plot = tmp_path / "site.map", tmp_path / "peer", tmp_path / "plot.png"
    site.write_text("type octile\nheight 2\nwidth 5\nmap\nE...S\n..@..\n")
    peer.write_text(PEER)
    peer.chmod(0o755)
    words = site, "--robots", 1, "--seeds", 1, "--steps", 20, "--peer", peer, "--plot", plot
    main(list(map(str, words)))
    ours, _, theirs = (line.split() for line in capsys.readouterr().out.splitlines()[1:])
    assert (ours[:3], theirs[:3]) == (["ses_ros", "1", "5"], ["RHCR", "1", "7"])
    assert plot.read_bytes().startswith(b"\x89PNG")
