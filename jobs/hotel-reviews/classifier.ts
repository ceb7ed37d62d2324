import { FeatureReader } from './features.ts';
import { classByLexicon, loadLexicon } from './lexicon.ts';
import { readModel } from './model-file.ts';
import { classByWeights } from './regression.ts';

/** The names of the classes. */
export const sentiments = ['Very Negative', 'Negative', 'Neutral', 'Positive', 'Very Positive'];

/** Gives a text's class, from 0 to 4: by the model at a path, or by the lexicon if the path is empty. */
export async function loadClassifier(modelPath: string): Promise<(text: string) => number> {
  if (modelPath === '') {
    const lexicon = await loadLexicon();
    return (text) => classByLexicon(text, lexicon);
  }
  const { lexicon, weights } = await readModel(modelPath);
  const reader = new FeatureReader(lexicon);
  return (text) => classByWeights(reader.read(text), weights);
}
