import hashlib
import json
import socket
from datetime import UTC, date, datetime, timedelta
from urllib.parse import parse_qs, urlsplit

import pytest

from data.market import download
from data.market.history import Need, load_market
from data.market.pull import PullError, pull_market
from data.market.settings import MarketSettings
from data.validation import validated
from engine.market.curve import Svensson
from engine.problems import InputError
from tests.data.market.samples import (
    DAY,
    DAYS,
    LAYOUTS,
    MONTHS_2024,
    OTHER,
    PUBLISHED,
    bundesbank_csv,
    ecb_csv,
    put,
    sdmx_ml,
)
from tests.data.market.server import answer, hang_up, silence, trickle

CURVE = [Need("day", DAY)]
GOOD = bundesbank_csv()
YEAR = Need("yields", date(2024, 12, 31))
CUT = GOOD[: GOOD.index("0.58558") + 4]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_response_is_kept_untouched_with_address_time_and_hash(server, tmp_path, layout):
    body = LAYOUTS[layout]().encode()
    server.on("/D.", answer(body))
    [path] = pull_market(tmp_path / "market", CURVE, server.settings())
    assert path.read_bytes() == body
    record = json.loads(path.with_name(path.name + ".pull.json").read_bytes())
    assert record["address"] == server.address + server.asked[0]
    assert record["sha256"] == hashlib.sha256(body).hexdigest()
    assert datetime.fromisoformat(record["time"]).tzinfo == UTC
    market = load_market(path.parent)
    assert market.svensson(DAY) == Svensson(*PUBLISHED)
    assert list(market.reasons) == market.findings() == []


def test_requests_ask_for_the_documented_keys_and_only_the_needed_periods(server, tmp_path):
    server.on("/D.", answer(GOOD))
    server.on("/M.", answer(bundesbank_csv({"2005-11": OTHER, "2023-11": OTHER})))
    server.on("/yields", answer(ecb_csv()))
    ends = [Need("month_end", date(year, 11, 30)) for year in (2024, 2023, 2005)]
    assert len(pull_market(tmp_path, [*CURVE, *ends, YEAR], server.settings())) == 3
    daily, monthly, yields = map(urlsplit, server.asked)
    key = "I.ZST.B0+B1+B2+B3+T1+T2.EUR.S1311.B.A604._Z.R.A.A._Z._Z.A"
    assert (daily.path, monthly.path) == (f"/rest/data/BBSIS/D.{key}", f"/rest/data/BBSIS/M.{key}")
    assert daily.query == "format=csv&lang=en&startPeriod=2024-11-22&endPeriod=2024-12-12"
    assert parse_qs(monthly.query)["startPeriod"] == ["2005-11"]
    assert yields.query == "startPeriod=2024-01&endPeriod=2024-12&format=csvdata"


def test_the_recorded_files_served_from_loopback(server, shared, tmp_path):
    recorded = shared / "data/market"
    server.on("/M.", answer(next(recorded.glob("BBSIS.M.*")).read_bytes()))
    server.on("/yields", answer(next(recorded.glob("estat*")).read_bytes()))
    needs = [Need("month_end", date(2022, 11, 30)), Need("yields", date(2024, 11, 30))]
    pull_market(tmp_path, needs, server.settings())
    pulled, by_hand = load_market(tmp_path), load_market(recorded)
    assert pulled.month_end(2022, 11) == by_hand.svensson(date(2022, 11, 30))
    assert pulled.austrian_spread(2024, 11) == by_hand.austrian_spread(2024, 11)


@pytest.mark.parametrize(
    ("name", "status", "cause"),
    [
        ("error_404.json", 404, "not found"),
        ("error_404.json", 200, "error response"),
        ("error_sent_with_status_200.csv", 200, "ist nicht gültig"),
        ("sdmx_csv_format_sample.csv", 200, "BBEX3"),
    ],
)
def test_recorded_errors(server, shared, tmp_path, name, status, cause):
    server.on("/", answer((shared / "data/bundesbank" / name).read_bytes(), status))
    with pytest.raises(PullError, match=cause):
        pull_market(tmp_path, CURVE, server.settings())
    assert contents(tmp_path) == {}


def test_what_the_folder_has_causes_no_request(server, tmp_path):
    put(tmp_path, "by_hand.csv", GOOD)
    assert pull_market(tmp_path, CURVE, server.settings()) == []
    assert server.asked == []


FAILURES = {
    "404": (answer(status=404), r"not found.*HTTP 404", 1),
    "400": (answer(status=400), "does not understand", 1),
    "503": (answer("<html>down</html>", 503), r"has a fault \(HTTP 503\).*tried 3 times", 3),
    "429": (answer(status=429), "is busy", 3),
    "short of its length": (answer(CUT, length=len(GOOD) + 2), "cut off after", 3),
    "cut without a length": (answer(CUT, length=None), "cut off within a line", 1),
    "cut before it was sent": (answer(CUT), "cut off", 1),
    "cut chunk": (answer("ff\r\nabc", length=None, Transfer_Encoding="chunked"), "cut off", 3),
    "cut XML": (answer(sdmx_ml()[:-40]), "XML is cut off", 1),
    "empty": (answer(), "not published.*empty", 1),
    "hang-up": (hang_up, "connection broke", 3),
    "page": (answer("<!DOCTYPE html><html><body>Wartung</body></html>"), "HTML page", 1),
    "challenge": (answer(status=303, Location="/.enodia/challenge?a=1"), "bot challenge.*hand", 1),
    "challenge page": (answer('<html><script src="/.enodia/x.js">', 403), "bot challenge", 1),
    "loop": (answer(status=302, Location="/again"), "redirects more than", 6),
    "stale": (answer(bundesbank_csv({"2021-06-01": OTHER})), "stale: it ends on 2021-06-01", 1),
    "not out yet": (answer(bundesbank_csv(DAYS | {"2024-12-02": None})), "stale", 1),
    "one series": (answer(bundesbank_csv(columns=[0])), "no values for beta1, beta2", 1),
    "garbled": (answer(GOOD.replace("0.91083", "Feiertag")), "Feiertag", 1),
    "prose": (answer("Hello\n"), "no market data", 1),
    "binary": (answer(bytes(range(256))), "not a text file", 1),
    "disagrees": (
        answer(bundesbank_csv(DAYS | {"2024-11-29": PUBLISHED})),
        r"(?s)disagrees with data in the folder.*2024-11-29.*good\.csv",
        1,
    ),
}


@pytest.mark.parametrize("failure", FAILURES)
def test_each_failure_has_its_message_and_leaves_good_data_alone(server, tmp_path, failure):
    response, cause, requests = FAILURES[failure]
    put(tmp_path, "good.csv", bundesbank_csv({"2024-11-29": OTHER}))
    before = contents(tmp_path)
    server.on("/", response)
    with pytest.raises(PullError, match=cause) as raised:
        pull_market(tmp_path, CURVE, server.settings())
    assert str(raised.value).startswith(server.address)
    assert len(server.asked) == requests
    assert contents(tmp_path) == before


@pytest.mark.parametrize("response", [silence, trickle])
def test_a_server_that_never_finishes_times_out(server, tmp_path, response):
    server.on("/", response)
    with pytest.raises(PullError, match="timed out"):
        pull_market(tmp_path, CURVE, server.settings(timeout=0.05, retries=0))


def test_an_oversized_response_is_refused(server, tmp_path, monkeypatch):
    monkeypatch.setattr(download, "LARGEST_RESPONSE", 100)
    server.on("/", answer(GOOD))
    with pytest.raises(PullError, match="larger than"):
        pull_market(tmp_path, CURVE, server.settings())


def test_a_closed_port(server, tmp_path):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{unheard.getsockname()[1]}"
        with pytest.raises(PullError, match="no connection"):
            pull_market(tmp_path, CURVE, server.settings(bundesbank_address=address, retries=0))


def test_retries_back_off_and_honour_retry_after(server, tmp_path, monkeypatch):
    delays = []
    monkeypatch.setattr(download.time, "sleep", delays.append)
    faults = [answer(status=500), hang_up, answer(status=502), answer(status=429, Retry_After="25")]
    server.on("/", *faults, answer(GOOD))
    assert pull_market(tmp_path, CURVE, server.settings(retries=4, retry_delay=1.5))
    assert delays == [1.5, 3, 6, 25]


def test_an_ordinary_redirect_is_followed(server, tmp_path):
    server.on("/moved", answer(GOOD))
    server.on("/D.", answer(status=301, Location="/moved"))
    assert pull_market(tmp_path, CURVE, server.settings())


def test_one_failure_does_not_lose_the_other_responses(server, tmp_path):
    server.on("/yields", answer(ecb_csv()))
    with pytest.raises(PullError, match=r"(?s)404.*Kept the other responses: yields_"):
        pull_market(tmp_path, [*CURVE, YEAR], server.settings())
    assert load_market(tmp_path).austrian_spread(2024, 12) == pytest.approx(0.005)


def test_stale_yields(server, tmp_path):
    server.on("/", answer(ecb_csv(MONTHS_2024[:10])))
    with pytest.raises(PullError, match="stale: it ends on 2024-10, and 2024-12 is needed"):
        pull_market(tmp_path, [YEAR], server.settings())


def test_a_future_date_is_not_called_stale(server, tmp_path):
    server.on("/", answer(GOOD))
    with pytest.raises(PullError, match="not published yet"):
        pull_market(tmp_path, [Need("day", date.today() + timedelta(40))], server.settings())


def test_a_pulled_holiday_then_names_its_neighbours_and_is_not_pulled_again(server, tmp_path):
    server.on("/", answer(GOOD))
    sunday = Need("day", date(2024, 12, 1))
    assert pull_market(tmp_path, [sunday], server.settings())
    with pytest.raises(InputError, match="2024-11-29 and 2024-12-02"):
        load_market(tmp_path).svensson(sunday.day)
    assert pull_market(tmp_path, [sunday], server.settings()) == []


@pytest.mark.parametrize("exempt", [False, True])
def test_proxy_settings_are_honoured(server, tmp_path, monkeypatch, exempt):
    """The server plays the proxy too: a proxy is asked for the whole address, not for a path."""
    monkeypatch.setenv("HTTP_PROXY", server.address)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1" if exempt else "")
    server.on("/D.", answer(GOOD))
    assert pull_market(tmp_path, CURVE, server.settings())
    assert server.asked[0].startswith("/rest" if exempt else f"{server.address}/rest")


def test_a_proxy_that_refuses_is_named(server, tmp_path, monkeypatch):
    monkeypatch.setenv("HTTPS_PROXY", server.address)
    server.on("127.0.0.1", answer(status=407))
    settings = server.settings(bundesbank_address=server.address.replace("http", "https"))
    with pytest.raises(PullError, match=r"the proxy refused.*407"):
        pull_market(tmp_path, CURVE, settings)


def test_an_unusable_proxy_setting_is_named(server, tmp_path, monkeypatch):
    monkeypatch.setenv("HTTP_PROXY", server.address.replace("http", "ftp"))
    with pytest.raises(PullError, match="proxy or certificate settings"):
        pull_market(tmp_path, CURVE, server.settings())


def test_a_password_is_neither_recorded_nor_shown(server, tmp_path):
    settings = server.settings(bundesbank_address=server.address.replace("//", "//me:secret@"))
    server.on("/", answer(status=401), answer(GOOD))
    with pytest.raises(PullError, match="login") as raised:
        pull_market(tmp_path, CURVE, settings)
    pull_market(tmp_path, CURVE, settings)
    assert "secret" not in str(raised.value) + str(contents(tmp_path))


def test_a_download_that_was_edited_is_a_finding_but_new_line_ends_are_not(server, tmp_path):
    server.on("/", answer(GOOD))
    [path] = pull_market(tmp_path, CURVE, server.settings())
    put(tmp_path, path.name, GOOD.replace("\n", "\r\n"))
    assert load_market(tmp_path).findings() == []
    put(tmp_path, path.name, GOOD.replace("0.91083", "0.91084"))
    assert [one.code for one in load_market(tmp_path).findings()] == ["market_file_changed"]


@pytest.mark.parametrize(
    "wrong",
    [
        {"yields_address": "example.org"},
        {"bundesbank_address": "http://127.0.0.1:port"},
        {"calibration_source": "ftp://127.0.0.1/de.toml"},
        {"timeout": 0},
        {"retries": -1},
    ],
)
def test_bad_settings_name_their_key(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        validated(MarketSettings, wrong, "priipflow.toml")
