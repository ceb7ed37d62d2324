# The job that a page means when it names no particular one.
apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata:
  name: job
spec:
  sources:
    - name: votes
      file: { path: votes.csv }
      columns: tconst varchar not null, score integer, time timestamp
      eventTime: { column: time }
  steps:
    - name: best
      windows: [{ size: 10m }]
      sql: select tconst, avg(score) as average from votes group by tconst
  sinks:
    - file: { path: best.csv }
