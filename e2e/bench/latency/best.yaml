# Five times a second, the key with the best mean over the last two seconds. A result passes a merge and a gather.
apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata:
  name: best
spec:
  sources:
    - name: events
      columns: k varchar, v integer, time timestamp
      eventTime: { column: time }
  steps:
    - name: best
      windows: [{ size: 2s, every: 200ms }]
      sql: select k, avg(v) as mean from events group by k order by mean desc, k limit 1
