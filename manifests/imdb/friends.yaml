# For each actor and actress, the others who acted in a title with them.
# In a cluster it needs the claim in data.yaml.
apiVersion: weir.dev/v1alpha1
kind: BatchJob
metadata:
  name: friends
spec:
  image: weir/imdb
  pipeline: imdb/friends
  sources:
    - name: principals
      file: { path: /data/title.principals.tsv.gz }
  sinks:
    - file: { path: /data/results/friends.jsonl }
  volumes:
    - name: data
      persistentVolumeClaim: { claimName: imdb-data }
  volumeMounts:
    - { name: data, mountPath: /data }
