import logging

import pytest

from tests.data.delivery.servers import webhook_server
from tests.data.delivery.stored import document, files_in, stamps_in


@pytest.fixture
def hook(desk):
    with webhook_server() as running:
        yield running


def test_it_is_called_once_for_each_batch_after_the_manifest(desk, hook):
    hook.on_call = desk.manifests
    target = {"webhook": hook.address, "webhook_token": {"env": "DMS_USER"}}
    desk.deliver(desk.run([document()]), **target)
    desk.deliver(**target)
    desk.deliver(desk.run([], closed=["pension"]), **target)
    assert [body["event"] for body, *_ in hook.calls] == ["delivered", "withdrawn"]
    for body, request, manifests in hook.calls:
        assert body["manifest"] == f"manifests/{manifests[-1]['batch']}.json"
        assert request["HTTP_IDEMPOTENCY_KEY"] == body["batch"]
        assert request["HTTP_AUTHORIZATION"] == "Bearer priipflow"


def test_a_failed_call_is_repeated_alone_and_gives_away_no_secret(desk, hook, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    monkeypatch.setenv("DMS_HOOK", f"{hook.address}/hook?key=dummy-5527")
    hook.statuses, run, target = [503], desk.run([document()]), {"webhook": {"env": "DMS_HOOK"}}
    [problem] = desk.deliver(run, **target).problems
    assert "has its files, but the webhook answered 503" in problem
    before = stamps_in(desk.folder)
    assert desk.deliver(run, **target).targets[0].announced == 1
    assert stamps_in(desk.folder) == before
    assert [request["QUERY_STRING"] for _, request, _ in hook.calls] == ["key=dummy-5527"] * 2
    assert "dummy-5527" not in repr([problem, caplog.text, files_in(desk.root)])


def test_a_webhook_added_later_hears_nothing_of_old_batches(desk, hook):
    desk.deliver(desk.run([document()]))
    desk.deliver(webhook=hook.address)
    assert hook.calls == []
