import type { Notebook } from '../api.ts';

const hotelSentiment: Notebook = {
  version: 1,
  title: 'Hotel sentiment',
  cells: [
    {
      id: 'about',
      kind: 'text',
      text: `What guests say of their hotels, as the stream in manifests/hotel-reviews/sentiment.yaml labels it. The cells refresh while it runs.

In a cluster, choose the namespace of that job. On your own machine, run it with --ui, or name its two tables:

weir console --input hotel_reviews=cassandra://localhost:9042/reviews/hotel_reviews --input hotels=cassandra://localhost:9042/objects/hotels`,
    },
    {
      id: 'labels',
      kind: 'sql',
      title: 'Reviews by sentiment',
      sql: `select sentiment, count(*) as reviews
from hotel_reviews
where sentiment is not null
group by sentiment
order by list_position(['Very Positive', 'Positive', 'Neutral', 'Negative', 'Very Negative'], sentiment)`,
      view: { type: 'pie', x: 'sentiment', y: ['reviews'] },
      refresh: 5,
    },
    {
      id: 'hotels',
      kind: 'sql',
      title: 'The ten most reviewed hotels',
      sql: `select hotel_name as hotel,
       count(*) filter (sentiment like '%Positive') as positive,
       count(*) filter (sentiment = 'Neutral') as neutral,
       count(*) filter (sentiment like '%Negative') as negative
from hotel_reviews join hotels using (hotel_key)
group by hotel_name
order by count(sentiment) desc, hotel
limit 10`,
      view: { type: 'bar', x: 'hotel', y: ['positive', 'neutral', 'negative'] },
      refresh: 10,
    },
    {
      id: 'months',
      kind: 'sql',
      title: 'Reviews by month',
      sql: `select date_trunc('month', review_date)::date as month,
       count(*) filter (sentiment like '%Positive') as positive,
       count(*) filter (sentiment like '%Negative') as negative
from hotel_reviews
where review_date is not null
group by month
order by month`,
      view: { type: 'line', x: 'month', y: ['positive', 'negative'] },
      refresh: 10,
    },
    {
      id: 'complaints',
      kind: 'sql',
      title: 'The latest complaints',
      sql: `select review_date::date as date, hotel_name as hotel, rating, sentiment, review_text as review
from hotel_reviews join hotels using (hotel_key)
where sentiment like '%Negative'
order by review_date desc nulls last, review_key
limit 20`,
      refresh: 30,
    },
  ],
};

/** The notebooks that come with Weir, by id. */
export const readyNotebooks: ReadonlyMap<string, Notebook> = new Map([['hotel-sentiment', hotelSentiment]]);
