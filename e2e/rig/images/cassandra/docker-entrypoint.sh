#!/bin/sh -e
# As the official image does, this writes the CASSANDRA_* variables into cassandra.yaml before the server starts.
case "${1:--}" in -*) set -- cassandra -f "$@" ;; esac
if [ "$1" = cassandra ]; then
  address=${CASSANDRA_LISTEN_ADDRESS:-$(hostname -i)}
  public=${CASSANDRA_BROADCAST_ADDRESS:-$address}
  sed -i \
    -e "s/seeds: .*/seeds: \"${CASSANDRA_SEEDS:-$public}\"/" \
    -e "s/^cluster_name: .*/cluster_name: ${CASSANDRA_CLUSTER_NAME:-Test Cluster}/" \
    -e "s/^listen_address: .*/listen_address: $address/" \
    -e "s/^rpc_address: .*/rpc_address: ${CASSANDRA_RPC_ADDRESS:-0.0.0.0}/" \
    -e "s/^broadcast_address: .*/broadcast_address: $public/" \
    -e "s/^broadcast_rpc_address: .*/broadcast_rpc_address: ${CASSANDRA_BROADCAST_RPC_ADDRESS:-$public}/" \
    "$CASSANDRA_CONF/cassandra.yaml"
fi
exec "$@"
