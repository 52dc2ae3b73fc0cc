"""Running a study: the loop, its rows and its progress."""
