# The ratings job every night at 02:30 in Berlin, with a result for each day.
# In a cluster it needs the claim in ../imdb/data.yaml.
apiVersion: weir.dev/v1alpha1
kind: BatchJob
metadata:
  name: nightly-ratings
spec:
  schedule: "30 2 * * *"
  timeZone: Europe/Berlin
  startingDeadline: 6h
  deadline: 1h
  history: { completed: 7, failed: 3 }
  image: weir/imdb
  pipeline: imdb/ratings
  sources:
    - name: ratings
      file: { path: /data/title.ratings.tsv.gz }
    - name: votes
      file: { path: "/data/vote-log/*.tsv" }
  sinks:
    - file: { path: /data/results/$scheduledDate/title.ratings.tsv.gz }
  volumes:
    - name: data
      persistentVolumeClaim: { claimName: imdb-data }
  volumeMounts:
    - { name: data, mountPath: /data }
