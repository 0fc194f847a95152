"""As `python -m`, for a module of Prefect's. It starts sooner with our settings."""

import runpy
import sys

from hubtariff.data.common.process import admit_dask, tune_own_process

if __name__ == "__main__":
    tune_own_process()
    admit_dask()  # a user's own flow may need it
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
