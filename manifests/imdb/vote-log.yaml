# Every vote with its time cut to the minute, in one file for each 10 minutes.
# In a cluster it needs the claim in data.yaml.
apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata:
  name: vote-log
spec:
  image: weir/imdb
  pipeline: imdb/vote-log
  sources:
    - name: votes
      kafka: { brokers: ["kafka:9092"], topic: votes }
  sinks:
    - file: { path: "/data/vote-log/votes_{window_start}_{window_end}.tsv" }
  volumes:
    - name: data
      persistentVolumeClaim: { claimName: imdb-data }
  volumeMounts:
    - { name: data, mountPath: /data }
