"""The app's guards, on a server that the test starts."""

import http.client
import signal
import socket
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from markets import ROOT
from serving import running_app

from stablematch._app.uploads import MOST_BYTES
from stablematch._io.tables.dropped import proposal_for

TABLE = b"Name,Choice 1,Choice 2\nPia,Art,Chess\nOtto,Chess,Art\n"


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    with running_app(scratch := tmp_path_factory.mktemp("guards")) as (_, address):
        yield urlsplit(address), scratch


def ask(address, path=None, body=None, **headers):
    connection = http.client.HTTPConnection(address.hostname, address.port, timeout=30)
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    connection.request("GET" if body is None else "POST", path or address.path, body, headers)
    response = connection.getresponse()
    return response.status, response.headers, response.read().decode()


def uploaded(address, name, content=TABLE):
    """The page that it ends on."""
    body = (
        f'--b\r\nContent-Disposition: form-data; name="files"; filename="{name}"\r\n\r\n'.encode()
        + content
        + b"\r\n--b--\r\n"
    )
    path, (_, headers, text) = address.path, ask(address, body=body, Content_Type="multipart/form-data; boundary=b")
    while "Location" in headers or 'data-job="reload"' in text:
        _, headers, text = ask(address, path := headers.get("Location", path))
    return text


def test_every_request_needs_the_token(app):
    address, _ = app
    token = address.path.strip("/")
    assert address.hostname == "127.0.0.1" and len(token) >= 32
    for rest in ("", "static/app.css", "template.xlsx", "example", "0/result/result.xlsx"):
        for start in ("/", f"/{token[:-1]}/", f"/{token}x/", "/%C3%A9/"):
            assert ask(address, start + rest)[0] == ask(address, start + rest, b"")[0] == 403
    status, headers, _ = ask(address)
    assert status == 200 and "default-src 'none'" in headers["Content-Security-Policy"] and "Set-Cookie" not in headers


@pytest.mark.skipif(not Path("/proc/net/tcp").exists(), reason="it reads Linux's table of sockets")
def test_it_listens_on_the_loopback_alone(app):
    rows = [line.split() for own in Path("/proc/net").glob("tcp*") for line in own.read_text().splitlines()[1:]]
    assert [row[1] for row in rows if row[3] == "0A" and row[1].endswith(f":{app[0].port:04X}")] == [
        f"0100007F:{app[0].port:04X}"
    ]


def test_other_hosts_and_origins_are_refused(app):
    address, _ = app
    example = f"{address.path}example"
    for headers in (
        {"Host": f"elsewhere.test:{address.port}"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://elsewhere.test"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ):
        assert ask(address, **headers)[0] == ask(address, example, b"", **headers)[0] == 403
    assert ask(address, example, b"", Sec_Fetch_Site="cross-site")[0] == 403
    assert ask(address, example, b"", Origin=f"http://{address.netloc}")[0] == 303


def test_a_large_upload_is_refused_before_it_is_sent(app):
    status, _, text = ask(
        app[0], body=b"", Content_Length=str(MOST_BYTES + 1), Content_Type="multipart/form-data; boundary=b"
    )
    assert status == 413 and "100 MB" in text


@pytest.mark.parametrize(
    "name",
    ["../../out.csv", "..\\\\out.csv", "{scratch}/out.csv", "--strict.csv", "a#b.csv", "<b>.csv", "x" * 400 + ".csv"],
)
def test_a_name_is_never_a_path_or_a_flag(name, app):
    address, scratch = app
    text = uploaded(address, name.format(scratch=scratch))
    assert "Pia: 1st Art" in text and "<b>.csv" not in text and str(scratch) not in text
    assert all(len(own.relative_to(scratch).parts) == 3 for own in scratch.rglob("*.csv")) and not list(
        scratch.parent.glob("*.csv")
    )


def test_bad_files_get_a_message_and_the_app_goes_on(app):
    address, scratch = app
    (secret := scratch / "secret.tsv").write_bytes(TABLE)
    reading = f'reading: 1\ntables:\n  workers: {{path: "{secret}", layout: wide}}\n'.encode()
    for name, content, words in (
        ("json.py", b"print()", "not a spreadsheet"),
        ("broken.xlsx", b"PK nothing", "broken.xlsx"),
        ("empty.csv", b"", "is empty"),
        ("mine.yaml", reading, "needs the file"),
    ):
        assert words in (text := uploaded(address, name, content)) and 'id="problem"' in text and "Pia" not in text
    assert "Pia: 1st Art" in uploaded(address, "fine.csv")


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_its_files_go_when_it_ends(ending, tmp_path):
    with running_app(tmp_path) as (process, address):
        uploaded(urlsplit(address), "pupils.csv")
        assert list(tmp_path.rglob("pupils.csv"))
        process.send_signal(ending)
        assert process.wait(30) == 0 and not list(tmp_path.iterdir())


def test_a_port_in_use_is_told(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Leave out --port" in cli("app", "--no-browser", "--port", taken.getsockname()[1], status=2).err


@pytest.mark.parametrize(
    "roles",
    [
        {"workers": "clubs/form", "firms": "clubs/clubs", "priorities": "clubs/pupils"},
        {"workers": "district/choices", "firms": "district/schools"},
        {"workers": "projects/students", "firms": "projects/projects", "supervisors": "projects/supervisors"},
        *(
            {
                "workers": f"tables/{layout}",
                "firms": "tables/firms",
                "priorities": "tables/priorities",
                "tags": "tables/tags",
            }
            for layout in ("wide", "long", "list", "matrix-ranks", "form-names", "columns")
        ),
    ],
)
def test_dropped_files_are_told_apart(roles):
    paths = {role: ROOT / "examples" / f"{name}.csv" for role, name in roles.items()}
    for order in (sorted(paths.values()), sorted(paths.values(), reverse=True)):
        assert proposal_for(order).tables == {role: str(path) for role, path in paths.items()}
