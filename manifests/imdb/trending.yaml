# Each 15 minutes, the titles with more votes than in the 15 minutes just before.
# In a cluster it needs the claim in data.yaml.
apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata:
  name: trending
spec:
  image: weir/imdb
  pipeline: imdb/trending
  sources:
    - name: votes
      kafka: { brokers: ["kafka:9092"], topic: votes }
  tables:
    - name: titles
      file: { path: /data/title.basics.tsv.gz }
  sinks:
    - kafka: { brokers: ["kafka:9092"], topic: trending }
  volumes:
    - name: data
      persistentVolumeClaim: { claimName: imdb-data }
  volumeMounts:
    - { name: data, mountPath: /data, readOnly: true }
