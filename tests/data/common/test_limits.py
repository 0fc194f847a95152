import pytest

import hubtariff
from hubtariff.data.common import limits

from support import demand, scenario


def test_a_study_beyond_a_containers_memory_is_refused_before_its_files_are_read(
    tmp_path, monkeypatch
):
    (tmp_path / "memory.max").write_text("1000000000\n")
    monkeypatch.setattr(limits, "_CONTAINER_LIMITS", [tmp_path / "memory.max"])
    hubs = {f"hub{number}": {"devices": {"load": demand("load")}} for number in range(1000)}
    series = {"load": {"file": tmp_path / "absent.csv"}}
    # 80 bytes for each of 2,000 hubs and devices in each of 8,760 steps
    with pytest.raises(hubtariff.InputError, match=r"about 1\.4 GB.* 1\.0 GB.* up to 6,250 steps"):
        hubtariff.simulate(scenario(hubs=hubs, series=series, days=365))
