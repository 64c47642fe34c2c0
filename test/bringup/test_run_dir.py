from contextlib import ExitStack

import pytest

from ses_ros.bringup.run_dir import lock_run_dir
from ses_ros.errors import InputError


def test_a_folder_takes_one_fleet_at_a_time(tmp_path):
    for _ in range(2):
        with ExitStack() as held:
            lock_run_dir(held, tmp_path / "new" / "run")
            with pytest.raises(InputError, match="another fleet is running from"):
                lock_run_dir(held, tmp_path / "new" / "run")
