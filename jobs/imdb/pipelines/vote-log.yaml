# Every vote with its time cut to the minute, in one file for each 10 minutes.
apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata:
  name: vote-log
spec:
  sources:
    - name: votes
      columns: tconst varchar not null, score integer not null check (score between 0 and 10), time timestamp
      eventTime: { column: time, lateness: 5s }
  steps:
    - name: logged
      windows: [{ size: 10m }]
      sql: |
        select tconst, score, date_trunc('minute', time) as minute
        from votes
        order by minute, tconst, score
  sinks:
    - name: log
      columns: [tconst, score, minute]
