# The ten people who acted in the most titles.
apiVersion: weir.dev/v1alpha1
kind: BatchJob
metadata:
  name: top-actors
spec:
  sources:
    - name: principals
      format: { type: tsv, quote: "", nullValue: '\N' }
      columns: >-
        tconst varchar not null, ordering integer, nconst varchar not null, category varchar, job varchar,
        characters varchar
  tables:
    - name: names
      optional: true
      format: { type: tsv, quote: "", nullValue: '\N' }
      columns: >-
        nconst varchar not null, primaryName varchar, birthYear integer, deathYear integer, primaryProfession varchar,
        knownForTitles varchar
  steps:
    - name: busiest
      sql: |
        select nconst, count(distinct tconst) as titles
        from principals
        where category in ('actor', 'actress')
        group by nconst
        order by titles desc, nconst
        limit 10
      sparkSql: |
        select nconst, count(distinct tconst) as titles
        from principals
        where category in ('actor', 'actress')
        group by nconst
        order by titles desc, nconst
        limit 10
    # A subquery gives one name even where the table repeats an id. A join would repeat the row.
    - name: named
      sql: |
        select row_number() over (order by titles desc, nconst) as rank, nconst,
               (select min(primaryName) from names where names.nconst = busiest.nconst) as name,
               titles
        from busiest
        order by rank
      sparkSql: |
        select row_number() over (order by titles desc, nconst) as rank, nconst, min(primaryName) as name, titles
        from busiest
        left join names using (nconst)
        group by nconst, titles
        order by rank
  sinks:
    - name: top-actors
