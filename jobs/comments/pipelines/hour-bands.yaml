# Comments on articles in each two-hour band of the day, over a day, a week and 30 days.
apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata:
  name: hour-bands
spec:
  sources:
    - name: comments
      columns: >-
        approveDate timestamp, articleID varchar, articleWordCount integer, commentID varchar,
        commentType varchar, createDate timestamp, depth integer not null, editorsSelection boolean, inReplyTo varchar,
        parentUserDisplayName varchar, recommendations bigint, sectionName varchar, userDisplayName varchar,
        userID bigint, userLocation varchar
      eventTime: { column: createDate, lateness: 5s }
  steps:
    - name: direct
      sql: select hour(createDate) // 2 as band from comments where depth = 1
    - name: counted
      windows: [{ size: 24h }, { size: 7d, every: 1d }, { size: 30d, every: 7d }]
      sql: |
        select [count(*) filter (band = 0), count(*) filter (band = 1), count(*) filter (band = 2),
                count(*) filter (band = 3), count(*) filter (band = 4), count(*) filter (band = 5),
                count(*) filter (band = 6), count(*) filter (band = 7), count(*) filter (band = 8),
                count(*) filter (band = 9), count(*) filter (band = 10), count(*) filter (band = 11)] as counts
        from direct
  sinks:
    - name: hour-bands
