import { defineFunction } from '../../runner/index.ts';
import { loadClassifier, sentiments } from './classifier.ts';
import { loadLexicon } from './lexicon.ts';
import { writeModel } from './model-file.ts';
import { trainModel } from './training.ts';

const review = {
  hotel_name: 'varchar',
  hotel_address: 'varchar',
  city_name: 'varchar',
  country_name: 'varchar',
  latitude: 'double',
  longitude: 'double',
  rating: 'double',
  review_date: 'timestamp',
  review_text: 'varchar',
  review_title: 'varchar',
  reviewer_name: 'varchar',
} as const;

/** Adds `sentiment`, which follows from the text alone. */
export const label = defineFunction({
  input: review,
  output: { ...review, sentiment: 'varchar' },
  setup: (params) => loadClassifier(String(params.model ?? '')),
  run: (rows, { resource: classOf }) =>
    rows.map((row) => ({ sentiment: row.review_text?.trim() ? sentiments[classOf(row.review_text)] : null, ...row })),
});

/** Writes a model, and returns its scores. */
export const train = defineFunction({
  input: { hotel: 'integer not null', stars: 'integer not null', text: 'varchar not null' },
  output: { reviews: 'bigint', accuracy: 'double', within_one: 'double', spearman: 'double' },
  setup: (params) => {
    if (!params.model)
      throw new Error('the model has no place to go. Set the parameter "model" to the path of a file.');
    return String(params.model);
  },
  runAll: async (reviews, { resource: path }) => {
    const { model, scores } = await trainModel(reviews, await loadLexicon());
    await writeModel(path, model);
    return [scores];
  },
});
