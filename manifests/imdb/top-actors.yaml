# The ten people who acted in the most titles.
# In a cluster it needs the claim in data.yaml.
apiVersion: weir.dev/v1alpha1
kind: BatchJob
metadata:
  name: top-actors
spec:
  image: weir/imdb
  pipeline: imdb/top-actors
  sources:
    - name: principals
      file: { path: /data/title.principals.tsv.gz }
  tables:
    - name: names
      file: { path: /data/name.basics.tsv.gz }
  sinks:
    - file: { path: /data/results/top-actors.jsonl }
  volumes:
    - name: data
      persistentVolumeClaim: { claimName: imdb-data }
  volumeMounts:
    - { name: data, mountPath: /data }
