# Each 15 minutes, the titles with more votes than in the 15 minutes just before.
apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata:
  name: trending
spec:
  sources:
    - name: votes
      columns: tconst varchar not null, score integer, time timestamp
      eventTime: { column: time, lateness: 5s }
  tables:
    - name: titles
      format: { type: tsv, quote: "", nullValue: '\N' }
      columns: >-
        tconst varchar not null, titleType varchar, primaryTitle varchar, originalTitle varchar, isAdult integer,
        startYear integer, endYear integer, runtimeMinutes integer, genres varchar
  steps:
    - name: counted
      windows: [{ size: 15m }]
      sql: |
        select tconst, count(*) as total
        from votes
        group by tconst
    # Each window holds two periods in a row, so a period without votes counts as 0.
    - name: rising
      windows: [{ size: 30m, every: 15m }]
      sql: |
        select tconst,
               sum(if(counted.window_end = $window_end, total, 0))::bigint as votes,
               sum(if(counted.window_end < $window_end, total, 0))::bigint as previous_votes
        from counted
        group by tconst
        having votes > previous_votes
    # A result is dated at the end of its window, so this window is the later of the two periods.
    - name: named
      windows: [{ size: 15m }]
      sql: |
        select tconst,
               (select min(primaryTitle) from titles where titles.tconst = rising.tconst) as title,
               votes, previous_votes
        from rising
        order by votes - previous_votes desc, tconst
  sinks:
    - name: trending
