# Each key's visits in each hour.
apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata:
  name: count
spec:
  sources:
    - name: visits
      columns: key varchar, time timestamp
      eventTime: { column: time, lateness: 5s }
  steps:
    - name: counted
      windows: [{ size: 1h }]
      sql: select key, count(*) as visits from visits group by key
