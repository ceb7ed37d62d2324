# Old ratings merged with new votes, in a new file in IMDb's format.
# In a cluster it needs the claim in data.yaml.
apiVersion: weir.dev/v1alpha1
kind: BatchJob
metadata:
  name: ratings
spec:
  image: weir/imdb
  pipeline: imdb/ratings
  sources:
    - name: ratings
      file: { path: /data/title.ratings.tsv.gz }
    - name: votes
      file: { path: "/data/vote-log/*.tsv" }
  sinks:
    - file: { path: /data/results/title.ratings.tsv.gz }
  volumes:
    - name: data
      persistentVolumeClaim: { claimName: imdb-data }
  volumeMounts:
    - { name: data, mountPath: /data }
