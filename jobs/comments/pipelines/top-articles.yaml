# The three articles with the most comments, over an hour, a day and a week.
apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata:
  name: top-articles
spec:
  sources:
    - name: comments
      columns: >-
        approveDate timestamp, articleID varchar not null, articleWordCount integer, commentID varchar,
        commentType varchar, createDate timestamp, depth integer, editorsSelection boolean, inReplyTo varchar,
        parentUserDisplayName varchar, recommendations bigint, sectionName varchar, userDisplayName varchar,
        userID bigint, userLocation varchar
      eventTime: { column: createDate, lateness: 5s }
  steps:
    - name: busiest
      windows: [{ size: 1h }, { size: 24h, every: 1h }, { size: 7d, every: 1d }]
      sql: |
        select row_number() over (order by count(*) desc, articleID) as rank,
               articleID as article_id, count(*) as comments
        from comments
        group by articleID
        order by count(*) desc, articleID
        limit 3
  sinks:
    - name: top-articles
