# For each actor and actress, the others who acted in a title with them.
apiVersion: weir.dev/v1alpha1
kind: BatchJob
metadata:
  name: friends
spec:
  sources:
    - name: principals
      format: { type: tsv, quote: "", nullValue: '\N' }
      columns: >-
        tconst varchar not null, ordering integer, nconst varchar not null, category varchar, job varchar,
        characters varchar
  steps:
    - name: casts
      sql: |
        select list(nconst) as people
        from principals
        where category in ('actor', 'actress')
        group by tconst
      sparkSql: |
        select collect_list(nconst) as people
        from principals
        where category in ('actor', 'actress')
        group by tconst
    - name: pairs
      sql: |
        select nconst, unnest(people) as friend
        from (select unnest(people) as nconst, people from casts)
      sparkSql: |
        select nconst, friend
        from casts
        lateral view explode(people) as nconst
        lateral view explode(people) as friend
    # Dropping repeats from each short list is cheaper than "distinct" over all pairs.
    - name: circles
      sql: |
        select nconst, list_sort(list_distinct(list(friend))) as friends
        from pairs
        where friend <> nconst
        group by nconst
        order by nconst
      sparkSql: |
        select nconst, sort_array(collect_set(friend)) as friends
        from pairs
        where friend <> nconst
        group by nconst
        order by nconst
  sinks:
    - name: friends
