import type { Document } from 'mongodb';

const sizeOf = (field: string): Document => ({ $size: { $ifNull: [field, []] } });
const weighted = (weight: number, field: string): Document => ({ $multiply: [weight, field] });

const best: Document[] = [
  { $set: { hundredths: { $add: [weighted(25, '$posts'), weighted(35, '$replies'), weighted(40, '$reposts')] } } },
  { $sort: { hundredths: -1, _id: 1 } },
  { $limit: 20 },
  {
    $project: { _id: 0, userName: '$_id', posts: 1, replies: 1, reposts: 1, score: { $divide: ['$hundredths', 100] } },
  },
];

const totals = (replies: unknown, reposts: unknown): Document => ({
  $group: { _id: '$userName', posts: { $sum: 1 }, replies: { $sum: replies }, reposts: { $sum: reposts } },
});

/** Ways to ask MongoDB for the answer of tweets/popularity, each in one scan. Which is quickest depends on its version and topology. */
export const pipelines: readonly Document[][] = [
  [totals(sizeOf('$replies'), sizeOf('$reposts')), ...best],
  [
    { $project: { _id: 0, userName: 1, replies: sizeOf('$replies'), reposts: sizeOf('$reposts') } },
    totals('$replies', '$reposts'),
    ...best,
  ],
];
