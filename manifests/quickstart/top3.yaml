# Each minute, the three titles with the best mean score over the last 10 minutes.
apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata:
  name: top3
spec:
  image: weir/imdb
  pipeline: imdb/top3
  params:
    minVotes: 5
  sources:
    - name: votes
      kafka: { brokers: ["kafka:9092"], topic: votes }
  tables:
    - name: titles
      file: { path: /tmp/title.basics.tsv }
  sinks:
    - kafka: { brokers: ["kafka:9092"], topic: top3 }
  # Writes the titles that the generator votes for. With IMDb's own files, mount a volume instead.
  initContainers:
    - name: titles
      command: [weir, generate, titles, --output, /tmp/title.basics.tsv]
