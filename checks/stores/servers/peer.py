"""Reads and writes the test servers with the stores' own Python clients. `run.py` sets its variables.

    peer.py upload FOLDER URL | download URL FOLDER | remove URL | uploads URL | sas | prepare SERVER
"""

import json
import os
import sys
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import Any

BUCKET = "sparkle"


def endpoint(server: str) -> str:
    return f"127.0.0.1:{int(os.environ[f'STORES_{server}_PORT'])}"


def aws(service: str, server: str) -> Any:
    import boto3

    return boto3.client(
        service,
        endpoint_url=f"http://{endpoint(server)}",
        aws_access_key_id="dummy",
        aws_secret_access_key="dummy",
        region_name="us-east-1",
    )


class S3:
    def __init__(self) -> None:
        self.client = aws("s3", "S3")

    def put(self, key: str, content: bytes) -> None:
        acl = "public-read" if "public" in key else "private"
        self.client.put_object(Bucket=BUCKET, Key=key, Body=content, ACL=acl)

    def get(self, key: str) -> bytes:
        return self.client.get_object(Bucket=BUCKET, Key=key)["Body"].read()

    def remove(self, key: str) -> None:
        self.client.delete_object(Bucket=BUCKET, Key=key)

    def keys(self, folder: str) -> Iterable[str]:
        pages = self.client.get_paginator("list_objects_v2").paginate(Bucket=BUCKET, Prefix=f"{folder}/")
        return [entry["Key"] for page in pages for entry in page.get("Contents", [])]


class Azure:
    def __init__(self) -> None:
        from azure.storage.blob import ContainerClient

        credential = {"account_name": "sparkle", "account_key": os.environ["STORES_AZURE_KEY"]}
        self.client = ContainerClient(f"http://{endpoint('AZURE')}/sparkle", BUCKET, credential)

    def put(self, key: str, content: bytes) -> None:
        self.client.upload_blob(key, content, overwrite=True)

    def get(self, key: str) -> bytes:
        return self.client.download_blob(key).readall()

    def remove(self, key: str) -> None:
        self.client.delete_blob(key)

    def keys(self, folder: str) -> Iterable[str]:
        return self.client.list_blob_names(name_starts_with=f"{folder}/")


class Hdfs:
    def __init__(self) -> None:
        from hdfs_native import Client

        self.client = Client(f"hdfs://{endpoint('HDFS')}")

    def put(self, key: str, content: bytes) -> None:
        from hdfs_native import WriteOptions

        options = WriteOptions()
        options.overwrite = True
        with self.client.create(f"/{key}", options) as file:
            file.write(content)

    def get(self, key: str) -> bytes:
        with self.client.read(f"/{key}") as file:
            return file.read()

    def remove(self, key: str) -> None:
        self.client.delete(f"/{key}")

    def keys(self, folder: str) -> Iterable[str]:
        try:
            return [status.path[1:] for status in self.client.list_status(f"/{folder}", True) if not status.isdir]
        except FileNotFoundError:
            return []


def open_url(url: str) -> tuple[S3 | Azure | Hdfs, str]:
    scheme, _, _, key = url.split("/", 3)
    return {"s3:": S3, "gs:": S3, "az:": Azure, "hdfs:": Hdfs}[scheme](), key


def upload(folder: str, url: str) -> None:
    store, key = open_url(url)
    files = [file for file in Path(folder).rglob("*") if file.is_file()]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda file: store.put(f"{key}/{file.relative_to(folder)}", file.read_bytes()), files))


def download(url: str, folder: str) -> None:
    store, key = open_url(url)
    for found in store.keys(key):
        file = Path(folder, found.removeprefix(f"{key}/"))
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(store.get(found))


def remove(url: str) -> None:
    store, key = open_url(url)
    store.remove(key)


def uploads(url: str) -> None:
    """Prints how many of S3's multipart uploads are unfinished."""
    unfinished = S3().client.list_multipart_uploads(Bucket=BUCKET, Prefix=url.split("/", 3)[3])
    print(len(unfinished.get("Uploads", [])))


def sas() -> None:
    from azure.storage.blob import generate_container_sas

    expiry = datetime.now(timezone.utc) + timedelta(days=1)
    key = os.environ["STORES_AZURE_KEY"]
    print(generate_container_sas("sparkle", BUCKET, account_key=key, permission="rl", expiry=expiry))


def prepare(server: str) -> None:
    if server == "s3":
        S3().client.create_bucket(Bucket=BUCKET)
    elif server == "azure":
        Azure().client.create_container()
    elif server == "hdfs":
        try:
            Hdfs().put("ready", b"ready")
        except Exception as error:
            sys.exit(f"HDFS is not ready: {str(error).splitlines()[0]}")
    else:
        iam = aws("iam", "STRICT_S3")
        policy = {"Version": "2012-10-17", "Statement": [{"Effect": "Allow", "Action": "*", "Resource": "*"}]}
        iam.create_user(UserName="tester")
        iam.put_user_policy(UserName="tester", PolicyName="all", PolicyDocument=json.dumps(policy))
        key = iam.create_access_key(UserName="tester")["AccessKey"]
        aws("s3", "STRICT_S3").create_bucket(Bucket=BUCKET)
        print(f"STORES_STRICT_S3_KEY_ID={key['AccessKeyId']}\nSTORES_STRICT_S3_SECRET={key['SecretAccessKey']}")


if __name__ == "__main__":
    commands = (upload, download, remove, uploads, sas, prepare)
    {command.__name__: command for command in commands}[sys.argv[1]](*sys.argv[2:])
