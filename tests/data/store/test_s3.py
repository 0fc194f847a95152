"""Results and published tariffs on S3, as moto plays it on loopback."""

import os
from datetime import date

import boto3
import pytest
from moto.server import ThreadedMotoServer

import hubtariff
from hubtariff import InputError

from publishing import publish_into
from support import demand, simulate, write_scenario


@pytest.fixture(scope="module")
def s3():
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    settings = {
        "ENDPOINT_URL": f"http://127.0.0.1:{server.get_host_and_port()[1]}",
        "ACCESS_KEY_ID": "synthetic",
        "SECRET_ACCESS_KEY": "synthetic",
        "DEFAULT_REGION": "us-east-1",
        "EC2_METADATA_DISABLED": "true",
        "CONFIG_FILE": os.devnull,
        "SHARED_CREDENTIALS_FILE": os.devnull,
    }
    with pytest.MonkeyPatch.context() as patch:
        for name in [x for x in os.environ if x.startswith(("AWS_", "FSSPEC_"))]:
            patch.delenv(name)
        for name, value in settings.items():
            patch.setenv(f"AWS_{name}", value)
        patch.setenv("no_proxy", "127.0.0.1")
        client = boto3.client("s3")
        client.create_bucket(Bucket="tariffs")
        yield client
    server.stop()


def content_types(s3, folder):
    keys = [x["Key"] for x in s3.list_objects_v2(Bucket="tariffs", Prefix=folder)["Contents"]]
    heads = {key: s3.head_object(Bucket="tariffs", Key=key) for key in keys}
    return {key.removeprefix(folder): head["ContentType"] for key, head in heads.items()}


@pytest.mark.slow
def test_a_result_comes_back_from_a_path_with_brackets_and_a_browser_would_show_it(s3):
    result = simulate({"load": demand(1)})
    hubtariff.save(result, "s3://tariffs/run[1]")
    assert hubtariff.open_results("s3://tariffs/run[1]").dataset.equals(result.dataset)
    kinds = content_types(s3, "run[1]/")
    assert kinds["report.html"] == "text/html; charset=utf-8"
    assert kinds["summary.json"] == "application/json"
    assert not [name for name in kinds if name.endswith(".part")]


def test_a_mistyped_bucket_is_refused_and_not_created(s3):
    with pytest.raises(InputError, match=r"s3://tarifs/x: .*bucket does not exist"):
        hubtariff.save(simulate({"load": demand(1)}), "s3://tarifs/x")
    assert [x["Name"] for x in s3.list_buckets()["Buckets"]] == ["tariffs"]


@pytest.mark.slow
def test_daily_publishing_keeps_its_state_and_files_there(s3, tmp_path):
    file = write_scenario(tmp_path, {"load": demand(1)}, tariff={"method": "blend"})
    for day in (12, 13):
        publish_into("s3://tariffs/daily", file, date(2026, 1, day))
    kinds = content_types(s3, "daily/")
    assert kinds["tariff-current-evcc.json"] == "application/json"
    assert "carried/day-ahead/state-2026-01-12.json" in kinds
