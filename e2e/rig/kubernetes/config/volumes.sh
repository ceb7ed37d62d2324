#!/bin/bash
# Stands in for a volume provisioner: a default StorageClass over a pool of `local` volumes. One whose claim is deleted
# is emptied and offered again.
set -euo pipefail
pool=/run/rig/volumes

describe_pool() {
  cat <<YAML
apiVersion: storage.k8s.io/v1
kind: StorageClass
metadata:
  name: standard
  annotations: { storageclass.kubernetes.io/is-default-class: "true" }
provisioner: kubernetes.io/no-provisioner
volumeBindingMode: WaitForFirstConsumer
YAML
  for volume in "$@"; do
    cat <<YAML
---
apiVersion: v1
kind: PersistentVolume
metadata: { name: $volume, labels: { rig.weir.dev/pool: standard } }
spec:
  storageClassName: standard
  capacity: { storage: 1Ti }
  accessModes: [ReadWriteOnce, ReadOnlyMany, ReadWriteMany]
  local: { path: $pool/$volume }
  nodeAffinity:
    required:
      nodeSelectorTerms: [{ matchExpressions: [{ key: kubernetes.io/hostname, operator: Exists }] }]
YAML
  done
}

case $1 in
  create)
    volumes=(pool-{01..32})
    mkdir -p "${volumes[@]/#/$pool/}"
    describe_pool "${volumes[@]}" | kubectl create -f -
    ;;
  recycle)
    # The API server ends every watch after a while.
    while sleep 1; do
      kubectl get pv -l rig.weir.dev/pool --watch -o 'jsonpath={.metadata.name} {.status.phase} {.spec.claimRef.uid}{"\n"}' |
        while read -r volume phase claim; do
          [[ $phase == Released && -n $claim ]] || continue
          rm -rf "${pool:?}/$volume"
          mkdir "$pool/$volume"
          kubectl patch pv "$volume" -p '{"spec":{"claimRef":null}}'
        done || true
    done
    ;;
esac
