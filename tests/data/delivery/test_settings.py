import pytest

from data.delivery.settings import ApprovalSettings, DeliverySettings
from data.validation import validated
from engine.problems import InputError

DAV = {"address": "https://dms.example/dav", "user": "kid"}


def refusal(**target):
    with pytest.raises(InputError) as caught:
        validated(DeliverySettings, {"targets": {"dms": target}}, "priipflow.toml")
    return str(caught.value)


def test_by_default_nothing_leaves_unapproved():
    assert ApprovalSettings().required
    assert DeliverySettings().targets == {}


@pytest.mark.parametrize(
    "target",
    [
        DAV | {"password": "dummy!77"},
        DAV | {"password": ["dummy!77"]},
        DAV | {"password": {"env": "dummy!77"}},
        DAV | {"password": {"value": "dummy!77"}},
        DAV | {"pasword": "dummy!77"},
        {"address": "sftp://kid:dummy!77@dms.example/in"},
        {"address": "https://kid:dummy!77/x@dms.example"},
        {"address": "s3://archive", "endpoint": "https://dummy!77@s3.example"},
        {"folder": "dms", "webhook": "https://dms.example/hook?key=dummy!77"},
    ],
)
def test_a_secret_in_the_file_is_refused_without_being_repeated(target):
    message = refusal(**target)
    assert "targets.dms." in message
    assert "dummy!77" not in message


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        ({}, "either folder or address"),
        ({"folder": "s3://archive"}, "write address"),
        ({"address": "ftp://dms.example"}, "starts with s3://"),
        ({"address": "sftp://kid@dms.example"}, "needs password or private_key"),
        ({"address": "s3://archive", "access_key": {"env": "KEY"}}, "needs secret_key"),
        (DAV, "both user and password"),
        ({"folder": "dms", "region": "eu-central-1"}, "no use for region"),
        ({"folder": "dms", "kinds": "section", "formats": "pdf"}, "come only as"),
        ({"folder": "dms", "file_names": "{prodcut}"}, "did you mean product?"),
        ({"folder": "dms", "file_names": "{product.upper}"}, "no placeholder"),
        ({"folder": "dms", "file_names": "{date:%Y/%m}"}, "only formats such as"),
        ({"folder": "dms", "file_names": "../{case_id}"}, "inside the target"),
        ({"folder": "dms", "file_names": "/{case_id}"}, "inside the target"),
        ({"folder": "dms", "file_names": "kid\\{case_id}"}, "write / between folders"),
        ({"folder": "dms", "file_names": "{case_id"}, "braces"),
    ],
)
def test_a_target_that_cannot_work_is_refused(target, cause):
    assert cause in refusal(**target)
