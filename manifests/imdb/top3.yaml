# Each minute, the three titles with the best mean score over the last 10 minutes.
# In a cluster it needs the claim in data.yaml.
apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata:
  name: top3
spec:
  image: weir/imdb
  pipeline: imdb/top3
  params:
    minVotes: 1
  sources:
    - name: votes
      kafka: { brokers: ["kafka:9092"], topic: votes }
  tables:
    - name: titles
      file: { path: /data/title.basics.tsv.gz }
  sinks:
    - kafka: { brokers: ["kafka:9092"], topic: top3 }
  volumes:
    - name: data
      persistentVolumeClaim: { claimName: imdb-data }
  volumeMounts:
    - { name: data, mountPath: /data, readOnly: true }
