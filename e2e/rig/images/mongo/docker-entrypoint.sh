#!/bin/bash
# Keeps the conventions of the official image's entry point, as far as they need no mongosh.
set -euo pipefail
[[ ${1:-} != -* ]] || set -- mongod "$@"

if [[ $1 == mongo* && $(id -u) == 0 ]]; then
  [[ $1 != mongod ]] || chown -R mongodb /data/db /data/configdb
  exec setpriv --reuid=mongodb --regid=mongodb --clear-groups "$0" "$@"
fi

if [[ $1 == mongod ]]; then
  if [[ -n ${MONGO_INITDB_ROOT_USERNAME:-} || -n $(ls /docker-entrypoint-initdb.d) ]]; then
    echo "The rig's stand-in for the mongo image has no mongosh, so it cannot initialise a database." >&2
    exit 1
  fi
  [[ " $*" =~ \ (--bind_ip|--config[=\ ]|-f\ ) ]] || set -- "$@" --bind_ip_all
fi
exec "$@"
