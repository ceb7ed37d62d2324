# Each minute, the three titles with the best mean score over the last 10 minutes.
apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata:
  name: top3
spec:
  params:
    minVotes: 1
  sources:
    - name: votes
      columns: tconst varchar not null, score integer not null check (score between 0 and 10), time timestamp
      eventTime: { column: time, lateness: 5s }
  tables:
    - name: titles
      format: { type: tsv, quote: "", nullValue: '\N' }
      columns: >-
        tconst varchar not null, titleType varchar, primaryTitle varchar, originalTitle varchar, isAdult integer,
        startYear integer, endYear integer, runtimeMinutes integer, genres varchar
  steps:
    - name: best
      windows: [{ size: 10m, every: 1m }]
      sql: |
        select row_number() over (order by avg(score) desc, count(*) desc, tconst) as rank,
               tconst, avg(score) as average, count(*) as votes
        from votes
        group by tconst
        having count(*) >= $minVotes
        order by average desc, votes desc, tconst
        limit 3
    # A subquery gives one title even where the table repeats an id. A join would repeat the row.
    - name: named
      sql: |
        select window_start, window_end, rank, tconst,
               (select min(primaryTitle) from titles where titles.tconst = best.tconst) as title,
               average, votes
        from best
  sinks:
    - name: top3
