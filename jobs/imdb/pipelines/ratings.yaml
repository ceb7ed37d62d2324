# Old ratings merged with new votes, in a new file in IMDb's format.
apiVersion: weir.dev/v1alpha1
kind: BatchJob
metadata:
  name: ratings
spec:
  sources:
    - name: ratings
      format: { type: tsv, quote: "", nullValue: '\N' }
      columns: >-
        tconst varchar not null,
        averageRating decimal(3, 1) not null check (averageRating between 0 and 10),
        numVotes bigint not null check (numVotes >= 0)
    - name: votes
      columns: tconst varchar not null, score integer not null check (score between 0 and 10), time timestamp
      aliases: { time: [minute] }
  steps:
    - name: new_votes
      sql: |
        select tconst, sum(score) as points, count(*) as votes
        from votes
        group by tconst
    # In whole tenths of a point, since floating point would round some halves down.
    - name: totals
      sql: |
        select tconst, sum(tenths) as tenths, sum(votes) as votes, max(old_rating) as old_rating
        from (
          select tconst, (averageRating * 10)::hugeint * numVotes as tenths, numVotes as votes,
                 averageRating as old_rating
          from ratings
          union all
          select tconst, points * 10, votes, null
          from new_votes
        )
        group by tconst
    # (2a + b) // 2b is a / b rounded half up.
    - name: merged
      sql: |
        select tconst,
               if(votes = 0, old_rating, ((2 * tenths + votes) // (2 * votes))::integer * 0.1)::decimal(3, 1)
                 as averageRating,
               votes::bigint as numVotes
        from totals
        order by tconst
  sinks:
    - name: ratings
      format: { type: tsv, quote: "", nullValue: '\N' }
