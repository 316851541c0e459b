#!/usr/bin/env bash
# Runs a one-node HDFS (Hadoop 2.7.3) on loopback until it is ended.
# usage: hdfs.sh JARS FOLDER PORT     It then serves hdfs://127.0.0.1:PORT, and keeps its files in FOLDER.
set -euo pipefail
jars=$1 port=$3
mkdir -p "$2" && cd "$2"

mkdir -p conf/webapps/{hdfs,datanode,static}
{
    echo '<configuration>'
    while read -r name value; do echo "<property><name>$name</name><value>$value</value></property>"; done <<END
fs.defaultFS hdfs://127.0.0.1:$port
dfs.namenode.http-address 127.0.0.1:0
dfs.datanode.address 127.0.0.1:0
dfs.datanode.ipc.address 127.0.0.1:0
dfs.datanode.http.address 127.0.0.1:0
dfs.datanode.hostname 127.0.0.1
dfs.namenode.name.dir $PWD/name
dfs.datanode.data.dir $PWD/data
dfs.replication 1
dfs.blocksize 4m
dfs.webhdfs.enabled false
dfs.namenode.datanode.registration.ip-hostname-check false
END
    echo '</configuration>'
} | tee conf/core-site.xml >conf/hdfs-site.xml

hadoop=(java -Xmx512m -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -cp "conf:$jars/*")
"${hadoop[@]}" org.apache.hadoop.hdfs.server.namenode.NameNode -format -force
trap 'kill $(jobs -p)' EXIT
"${hadoop[@]}" org.apache.hadoop.hdfs.server.namenode.NameNode &
"${hadoop[@]}" org.apache.hadoop.hdfs.server.datanode.DataNode &
wait -n
