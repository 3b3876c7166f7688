import traceback

import pytest

from data.delivery.credentials import DeliveryError, Secrets
from data.delivery.settings import Credential


def test_a_library_error_that_repeats_a_secret_is_scrubbed():
    value = "dummy/wörd" + "9"
    secrets = Secrets({"dms": f"{value}\n"}.get)
    with (
        pytest.raises(DeliveryError) as caught,
        secrets.guarding(lambda error: DeliveryError(str(error))),
    ):
        password = secrets.reveal(Credential(block="dms"))
        raise ValueError(f"{password} {password.encode()} dummy%2Fw%C3%B6rd9")
    assert str(caught.value) == "*** b'***' ***"
    assert value not in "".join(traceback.format_exception(caught.value))
