version: 1
title: Sales
cells:
  - id: about
    kind: text
    text: Amounts are in euros.
  - id: by-city
    kind: sql
    title: By city
    sql: |-
      select city, year, sum(amount) as total
      from sales group by all
    view:
      type: bar
      x: city
      y:
        - total
      series: year
    refresh: 30
