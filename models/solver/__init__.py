"""Linear programs that are built once in linopy and then stepped in HiGHS."""
