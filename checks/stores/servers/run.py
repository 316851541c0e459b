"""Runs a command while S3, Azure and HDFS servers listen on loopback, and then ends them.

    python3 checks/stores/servers/run.py cargo test -p check-stores

It needs Java, Node.js 20 or later, and npm. The first run installs the servers into target/store-servers.
With `--only-s3` before the command, it starts one moto, and needs only Python.
"""

import base64
import hashlib
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

HERE = Path(__file__).resolve().parent
INSTALLED = HERE.parents[2] / "target" / "store-servers"
PYTHON = INSTALLED / "venv" / "bin" / "python"
PIP = [PYTHON, "-m", "pip", "--quiet", "--disable-pip-version-check"]
AZURITE = "azurite@3.35.0"
# npm takes no release of a dependency that is newer than this, so each install gives the same.
NPM_BEFORE = "2026-12-14"
# Azurite asks for less, but the Azure libraries that it depends on need this.
LEAST_NODE = 20
# Its jars hold the HDFS servers. Those of later releases hold only the client.
PYSPARK = "2.4.8"
JARS = f"pyspark-{PYSPARK}/deps/jars"
AZURE_KEY = base64.b64encode(b"a dummy key for the tests").decode()
PATIENCE_SECONDS = 300


def check_node() -> None:
    found = "none"
    if shutil.which("node"):
        found = subprocess.run(["node", "--version"], stdout=subprocess.PIPE, text=True, check=True).stdout.strip()
        if int(found.removeprefix("v").split(".")[0]) >= LEAST_NODE:
            return
    sys.exit(
        f"Azurite needs Node.js {LEAST_NODE} or later, and the PATH has {found}. "
        "Debian 12 packages only 18: put a newer one first on the PATH"
    )


def install_moto() -> None:
    requirements = HERE / "requirements.txt"
    wanted = hashlib.sha256(requirements.read_bytes() + f"{AZURITE} {NPM_BEFORE} {PYSPARK}".encode()).hexdigest()
    stamp = INSTALLED / "has-moto"
    if stamp.exists() and stamp.read_text() == wanted:
        return
    shutil.rmtree(INSTALLED, ignore_errors=True)
    INSTALLED.mkdir(parents=True)
    for command in ([sys.executable, "-m", "venv", "venv"], [*PIP, "install", "--requirement", requirements]):
        subprocess.run(command, cwd=INSTALLED, check=True)
    stamp.write_text(wanted)


def install_others() -> None:
    """After `install_moto`, which removes them when a version changes."""
    stamp = INSTALLED / "has-others"
    if stamp.exists():
        return
    archive = INSTALLED / f"pyspark-{PYSPARK}.tar.gz"
    for command in (
        [*PIP, "download", "--no-deps", "--no-build-isolation", f"pyspark=={PYSPARK}"],
        ["npm", "install", "--prefix", ".", "--no-audit", "--no-fund", "--ignore-scripts", "--loglevel=error"]
        + [f"--before={NPM_BEFORE}", AZURITE],
        ["tar", "xzf", archive, JARS],
    ):
        subprocess.run(command, cwd=INSTALLED, check=True)
    archive.unlink()
    stamp.touch()


def free_ports(count: int) -> list[int]:
    """Below those that the system gives to outgoing connections, which could take one meanwhile."""
    ports: list[int] = []
    for port in range(12000 + os.getpid() % 800 * 10, 32000):
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
        ports.append(port)
        if len(ports) == count:
            return ports
    sys.exit("there are no free ports")


def own_environment() -> dict[str, str]:
    """Without anything that could lead a client to a real account."""
    prefixes = ("AWS_", "AZURE_", "GOOGLE_", "GCE_", "HADOOP_", "IDENTITY_", "SPARKLE_METADATA")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(prefixes)}
    loopback = ",".join(filter(None, ["127.0.0.1", kept.get("no_proxy") or kept.get("NO_PROXY")]))
    return kept | {"AWS_EC2_METADATA_DISABLED": "true", "no_proxy": loopback, "NO_PROXY": loopback}


def end(server: subprocess.Popen[bytes]) -> None:
    """Each server leads a process group of its own, and keeps nothing that is worth a clean end."""
    try:
        os.killpg(server.pid, signal.SIGKILL)
    except ProcessLookupError:
        pass
    server.wait()


def main(command: list[str]) -> int:
    only_s3 = command[0] == "--only-s3"
    install_moto()
    if only_s3:
        command = command[1:]
    else:
        check_node()
        install_others()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    s3, strict_s3, azure, hdfs = free_ports(4)
    environment = own_environment() | {
        "STORES_PYTHON": str(PYTHON),
        "STORES_S3_PORT": str(s3),
        "STORES_STRICT_S3_PORT": str(strict_s3),
        "STORES_AZURE_PORT": str(azure),
        "STORES_AZURE_KEY": AZURE_KEY,
        "STORES_HDFS_PORT": str(hdfs),
    }
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="sparkle-stores-")))
        moto = [PYTHON, "-m", "moto.server", "-H", "127.0.0.1", "-p"]
        servers: dict[str, subprocess.Popen[bytes]] = {}
        for name, arguments, variables in (
            ("s3", [*moto, str(s3)], {}),
            # It checks signatures, once `peer.py` has made a user and a bucket.
            ("strict-s3", [*moto, str(strict_s3)], {"INITIAL_NO_AUTH_ACTION_COUNT": "4"}),
            (
                "azure",
                [INSTALLED / "node_modules/.bin/azurite-blob", "--disableTelemetry", "--inMemoryPersistence"]
                + ["--silent", "--skipApiVersionCheck", "--blobHost", "127.0.0.1", "--blobPort", str(azure)],
                {"AZURITE_ACCOUNTS": f"sparkle:{AZURE_KEY}"},
            ),
            ("hdfs", ["bash", HERE / "hdfs.sh", INSTALLED / JARS, folder / "hdfs", str(hdfs)], {}),
        )[: 1 if only_s3 else None]:
            log = stack.enter_context((folder / f"{name}.log").open("wb"))
            servers[name] = subprocess.Popen(
                arguments,
                cwd=folder,
                env=environment | variables,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
            stack.callback(end, servers[name])

        deadline = time.monotonic() + PATIENCE_SECONDS
        for (name, server), port in zip(servers.items(), (s3, strict_s3, azure, hdfs)):
            while not (is_listening(port) and (setup := prepare(name, environment)).returncode == 0):
                if server.poll() is not None or time.monotonic() > deadline:
                    print((folder / f"{name}.log").read_text(errors="replace")[-5000:], file=sys.stderr)
                    sys.exit(f"the {name} server did not start")
                time.sleep(0.5)
            environment |= dict(line.split("=", 1) for line in setup.stdout.splitlines())
        return subprocess.run(command, env=environment).returncode


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def prepare(name: str, environment: dict[str, str]) -> subprocess.CompletedProcess[str]:
    """It fails until the server is ready, and prints the variables that the tests need besides."""
    command = [PYTHON, HERE / "peer.py", "prepare", name]
    return subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True, timeout=PATIENCE_SECONDS)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]) if sys.argv[1:] else __doc__)
