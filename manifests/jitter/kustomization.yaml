# All of Jitter: its store, Kafka, the batch and speed layers, and the web app. docs/packaged/jitter.md shows how to use it.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: weir-jitter
resources:
  - ../quickstart
  - store.yaml
  - timelines.yaml
  - expire-recent.yaml
  - popularity.yaml
  - fan-out.yaml
  - web.yaml
# Of the quickstart, only its Kafka and its restricted namespace stay.
patches:
  - patch: "{ $patch: delete, apiVersion: apps/v1, kind: Deployment, metadata: { name: generator } }"
  - patch: "{ $patch: delete, apiVersion: weir.dev/v1alpha1, kind: StreamJob, metadata: { name: top3 } }"
