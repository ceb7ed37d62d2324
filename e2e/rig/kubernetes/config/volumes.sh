#!/bin/bash
# Stands in for a volume provisioner: a default StorageClass over a pool of `local` volumes. One whose claim is deleted
# is emptied and offered again, and one that is bound says that it has the size that its claim asks for.
set -euo pipefail
pool=/run/rig/volumes
unbound_size=1Ti

describe_pool() {
  cat <<YAML
apiVersion: storage.k8s.io/v1
kind: StorageClass
metadata:
  name: standard
  annotations: { storageclass.kubernetes.io/is-default-class: "true" }
provisioner: kubernetes.io/no-provisioner
volumeBindingMode: WaitForFirstConsumer
allowVolumeExpansion: true
YAML
  for volume in "$@"; do
    cat <<YAML
---
apiVersion: v1
kind: PersistentVolume
metadata: { name: $volume, labels: { rig.weir.dev/pool: standard } }
spec:
  storageClassName: standard
  capacity: { storage: $unbound_size }
  accessModes: [ReadWriteOnce, ReadOnlyMany, ReadWriteMany]
  local: { path: $pool/$volume }
  nodeAffinity:
    required:
      nodeSelectorTerms: [{ matchExpressions: [{ key: kubernetes.io/hostname, operator: Exists }] }]
YAML
  done
}

capacity() {
  echo "\"capacity\":{\"storage\":\"$1\"}"
}

case $1 in
  create)
    volumes=(pool-{01..64})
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
          kubectl patch pv "$volume" -p "{\"spec\":{\"claimRef\":null,$(capacity $unbound_size)}}"
        done || true
    done
    ;;
  resize)
    fields='{.metadata.namespace} {.metadata.name} {.spec.resources.requests.storage} {.spec.volumeName} {.status.capacity.storage}'
    while sleep 1; do
      kubectl get pvc --all-namespaces --watch -o "jsonpath=$fields"'{"\n"}' |
        while read -r namespace claim wanted volume size; do
          [[ $volume == pool-* && -n $size && $size != "$wanted" ]] || continue
          # The volume goes first, or the kubelet would give the claim the volume's size again.
          kubectl patch pv "$volume" -p "{\"spec\":{$(capacity "$wanted")}}"
          kubectl patch pvc "$claim" -n "$namespace" --subresource=status -p "{\"status\":{$(capacity "$wanted")}}"
        done || true
    done
    ;;
esac
