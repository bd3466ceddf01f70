#!/bin/sh
# Runs a cluster of three nodes on this machine until Ctrl-C, and starts any node that dies again.
#
#   deploy/local-cluster.sh [DIR]      DIR, "cluster" by default, is made if it holds no cluster
#
# The environment may set ACTORMCMC (the tool), HOST, PORTS and THREADS (for each node).
set -eu
dir=${1:-cluster}
tool=${ACTORMCMC:-actormcmc}
host=${HOST:-127.0.0.1}
ports=${PORTS:-7701 7702 7703}
threads=${THREADS:-$((($(getconf _NPROCESSORS_ONLN) + 2) / 3))}

if [ ! -f "$dir/cluster.json" ]; then
  seeds=
  for port in $ports; do seeds=${seeds:+$seeds,}$host:$port; done
  "$tool" cluster init "$dir" --seeds "$seeds"
fi

# An exit status up to 2 is the node's own decision: it was asked to leave, or has said what is wrong.
serve() {
  node=
  trap '[ -z "$node" ] || kill "$node" 2>/dev/null || true; wait; exit 0' TERM
  while :; do
    "$tool" node --cluster "$dir" --host "$host" --port "$1" --threads "$threads" &
    node=$!
    status=0
    wait "$node" || status=$?
    node=
    [ "$status" -gt 2 ] || return "$status"
    sleep 1
  done
}

keepers=
trap 'kill $keepers 2>/dev/null || true; wait; exit 0' INT TERM HUP
for port in $ports; do
  serve "$port" &
  keepers="$keepers $!"
done
echo "Submit a run with: $tool run wsn --cluster $dir" >&2
result=0
for keeper in $keepers; do wait "$keeper" || result=$?; done
exit "$result"
