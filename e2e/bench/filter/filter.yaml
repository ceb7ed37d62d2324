# A filter that keeps every vote, and a projection.
apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata:
  name: filter
spec:
  sources:
    - name: votes
      columns: tconst varchar, score integer, time timestamp
  steps:
    - name: kept
      sql: select tconst, score * 10 as percent, time from votes where score >= 0
