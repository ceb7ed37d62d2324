# Each title's votes and mean score, from a log that three workers read side by side.
# In a cluster it needs the claim in ../imdb/data.yaml.
apiVersion: weir.dev/v1alpha1
kind: BatchJob
metadata:
  name: title-scores
spec:
  workers: 3
  # A claim for each run, which keeps its pods on one node. For several, add accessMode: ReadWriteMany and a
  # storageClassName that offers it, or use a bucket: { path: s3://bucket/staging, secret: s3-login }
  staging: { size: 1Gi }
  sources:
    - name: votes
      file: { path: "/data/vote-log/*.tsv" }
      columns: tconst varchar not null, score integer not null
  steps:
    - name: scores
      sql: |
        select tconst, count(*) as votes, round(avg(score), 2) as score
        from votes group by tconst order by votes desc, tconst
  sinks:
    - file: { path: /data/results/title-scores.jsonl }
  volumes:
    - name: data
      persistentVolumeClaim: { claimName: imdb-data }
  volumeMounts:
    - { name: data, mountPath: /data }
