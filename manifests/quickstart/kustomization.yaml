# A one-node Kafka, a vote generator and imdb/top3, on made-up data. docs/getting-started.md shows how to see the results.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: weir-quickstart
resources:
  - namespace.yaml
  - kafka.yaml
  - generator.yaml
  - top3.yaml
