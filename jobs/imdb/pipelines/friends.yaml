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
    - name: roles
      sql: |
        select distinct tconst, nconst
        from principals
        where category in ('actor', 'actress')
      sparkSql: |
        select distinct tconst, nconst
        from principals
        where category in ('actor', 'actress')
    - name: pairs
      sql: |
        select distinct person.nconst, other.nconst as friend
        from roles as person
        join roles as other on other.tconst = person.tconst and other.nconst <> person.nconst
      sparkSql: |
        select distinct nconst, friend
        from (select collect_list(nconst) as people from roles group by tconst)
        lateral view explode(people) as nconst
        lateral view explode(people) as friend
        where friend <> nconst
    - name: circles
      sql: |
        select nconst, list_sort(list(friend)) as friends
        from pairs
        group by nconst
        order by nconst
      sparkSql: |
        select nconst, sort_array(collect_list(friend)) as friends
        from pairs
        group by nconst
        order by nconst
  sinks:
    - name: friends
