"""The executor's record on disk, from which it resumes and a run is replayed."""
