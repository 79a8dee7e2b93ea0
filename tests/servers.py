"""A real PostgreSQL and a real S3-compatible server on loopback, each started when first needed."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import pytest

# Where .ci/run installs the servers that Debian lacks.
SERVERS = Path(sys.prefix) / "servers" / "bin"
# It has every character that a URL gives a meaning to.
DATABASE_PASSWORD = "Hush@Quiet/Never:Told#100%"
STORE_KEY, STORE_SECRET = "tailwatch-tests", "HushQuiet/NeverTold+1"


def free_ports(count):
    with ExitStack() as stack:
        sockets = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)
        ]
        return [each.getsockname()[1] for each in sockets]


@contextmanager
def running(command, folder, is_ready, stop_signal, **options):
    log = folder / "server.log"
    with log.open("wb") as output:
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output, **options)
    try:
        deadline = time.monotonic() + 120
        while not is_ready():
            assert process.poll() is None and time.monotonic() < deadline, log.read_text("utf-8")
            time.sleep(0.1)
        yield
    finally:
        process.send_signal(stop_signal)
        process.wait()


@pytest.fixture(scope="session")
def postgres():
    """`.port`, and `.execute(sql)` as the user `risk` of the database `postgres`."""
    psycopg = pytest.importorskip("psycopg", reason="psycopg is not installed")
    initdb = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=""
    )
    if not initdb:
        pytest.skip("PostgreSQL's server is not installed: put its initdb on PATH")
    [port] = free_ports(1)

    def execute(statement):
        login = {"user": "risk", "password": DATABASE_PASSWORD, "dbname": "postgres"}
        with psycopg.connect(host="127.0.0.1", port=port, autocommit=True, **login) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def is_ready():
        with suppress(psycopg.OperationalError):
            return execute("select 1")

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "password").write_text(DATABASE_PASSWORD, encoding="utf-8")
        # PostgreSQL refuses to run as root.
        owner = {"user": "nobody"} if os.geteuid() == 0 else {}
        if owner:
            shutil.chown(folder, **owner)
        options = [
            "-U",
            "risk",
            "--pwfile=password",
            "-A",
            "scram-sha-256",
            "--no-sync",
            "--no-locale",
        ]
        subprocess.run(
            [initdb, *options, "data"], cwd=folder, check=True, capture_output=True, **owner
        )
        server = [Path(initdb).with_name("postgres"), "-D", "data", "-F", "-k", ""]
        with running(
            [*server, "-h", "127.0.0.1", "-p", str(port)], folder, is_ready, signal.SIGQUIT, **owner
        ):
            yield SimpleNamespace(port=port, execute=execute)


@pytest.fixture(scope="session")
def object_store(tmp_path_factory):
    """SeaweedFS: its S3 `.port`, and `.files` to write with."""
    s3fs = pytest.importorskip("s3fs", reason="s3fs is not installed")
    if not (weed := shutil.which("weed", path=f"{SERVERS}{os.pathsep}{os.environ['PATH']}")):
        pytest.skip("SeaweedFS is not installed: put its program, weed, on PATH")
    folder = tmp_path_factory.mktemp("seaweedfs")
    identity = {
        "name": "tests",
        "credentials": [{"accessKey": STORE_KEY, "secretKey": STORE_SECRET}],
        "actions": ["Admin", "Read", "Write", "List"],
    }
    (folder / "s3.json").write_text(json.dumps({"identities": [identity]}), encoding="utf-8")
    names = [
        f"{part}.port{grpc}"
        for part in ("s3", "master", "volume", "filer")
        for grpc in ("", ".grpc")
    ]
    ports = dict(zip(names, free_ports(len(names)), strict=True))
    command = [
        *(weed, "server", "-s3", "-dir=.", "-s3.config=s3.json", "-s3.port.iceberg=0"),
        *("-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-master.telemetry=false"),
        *("-master.raftHashicorp", "-master.electionTimeout=1s"),
        *("-master.volumeSizeLimitMB=16", "-volume.max=200", "-volume.minFreeSpace=0"),
        *("-filer.localSocket=filer.sock", "-s3.localSocket=s3.sock"),
        *(f"-{name}={port}" for name, port in ports.items()),
    ]
    port = ports["s3.port"]
    files = s3fs.S3FileSystem(
        key=STORE_KEY,
        secret=STORE_SECRET,
        endpoint_url=f"http://127.0.0.1:{port}",
        use_listings_cache=False,
    )

    def is_ready():
        with suppress(OSError):
            socket.create_connection(("127.0.0.1", port)).close()
            files.makedirs("prices", exist_ok=True)
            files.pipe("prices/ready", b"yes")
            return True

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        with running(command, folder, is_ready, signal.SIGKILL):
            yield SimpleNamespace(port=port, files=files)
    for name, port in ports.items():  # It has no setting for where these go.
        Path(f"/tmp/seaweedfs-{name.partition('.')[0]}-grpc-{port}.sock").unlink(missing_ok=True)


@pytest.fixture
def bucket(object_store, monkeypatch):
    """An empty folder of the store at `.url`, which the environment's credentials can read."""
    import s3fs

    def reach(port):
        monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{port}")
        s3fs.S3FileSystem.clear_instance_cache()

    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    for name in ("AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE"):
        monkeypatch.setenv(name, os.devnull)
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", STORE_KEY)
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", STORE_SECRET)
    reach(object_store.port)
    url = f"s3://prices/{uuid.uuid4().hex}"
    return SimpleNamespace(
        url=url,
        port=object_store.port,
        reach=reach,
        put=lambda name, text: object_store.files.pipe(f"{url}/{name}", text.encode()),
    )


@contextmanager
def faulty_line(port, breaks_at, is_silent=False):
    """A port that leads to `port`, until a reply holds `breaks_at`. Then it drops or stalls."""
    sockets = [listener := socket.create_server(("127.0.0.1", 0))]

    def carry(source, target, fault):
        with suppress(OSError):
            while block := source.recv(2**16):
                if fault and fault in block:
                    target.sendall(block[: block.index(fault)])
                    if is_silent:
                        return
                    break
                target.sendall(block)
            target.shutdown(socket.SHUT_RDWR)

    def accept():
        with suppress(OSError):
            while True:
                client, server = listener.accept()[0], socket.create_connection(("127.0.0.1", port))
                sockets.extend((client, server))
                for way in ((client, server, None), (server, client, breaks_at)):
                    threading.Thread(target=carry, args=way, daemon=True).start()

    threading.Thread(target=accept, daemon=True).start()
    try:
        yield listener.getsockname()[1]
    finally:
        for each in sockets:
            with suppress(OSError), each:
                each.shutdown(socket.SHUT_RDWR)
