import type { KafkaTopic } from '../../crds/schema/places.ts';
import type { Job } from '../../runner/job.ts';
import type { StoredLetter } from './stored-letter.ts';

/** Why a letter stays where it is. It follows "3 letters were left: ". */
export interface Refusal {
  readonly refusal: string;
}

export interface Route {
  readonly location: KafkaTopic;
  readonly partition: number;
}

/** Nothing if the letter holds a row as its source gave it. */
export function refusalToWrite({ origin, raw, rebuilt }: StoredLetter): Refusal | undefined {
  if (origin.kind === 'step' || origin.kind === 'window') {
    return { refusal: 'a step made the row, so there is no source for it to go back to.' };
  }
  if (rebuilt || (origin.kind === 'file' && origin.line === undefined)) {
    return { refusal: 'the source no longer had the row when it failed, so "raw" is only what the step saw of it.' };
  }
  if (raw === null) {
    return { refusal: 'the record has no value. It would be rejected again, and in a compacted topic delete its key.' };
  }
  return undefined;
}

/** Where a letter goes back to. */
export function routeOf(letter: StoredLetter, job: Job): Route | Refusal {
  const { origin, input } = letter;
  const refusal = refusalToWrite(letter);
  if (refusal) return refusal;
  if (origin.kind === 'file') {
    return { refusal: 'the row came from a file. --output FILE writes such rows to a new one.' };
  }
  if (origin.kind !== 'kafka') {
    return { refusal: 'the row came from a database. Mend it there, or write it to a file with --output FILE.' };
  }
  if (letter.job !== job.id) {
    return { refusal: `the job was ${letter.job}, and this is ${job.id}. Choose it with --namespace or --id.` };
  }
  if (letter.kind === 'late') {
    return {
      refusal: 'a late row would only be late again. --output FILE writes it to a file, in which no row is late.',
    };
  }
  const source = job.sources.find(({ name }) => name === input);
  if (job.kind === 'batch' || job.tables.some(({ name }) => name === input)) {
    return {
      refusal: `the job reads all of "${input}" each time, so a second copy would count twice. Mend the job and run it again, or use --output FILE.`,
    };
  }
  if (source?.location?.kind !== 'kafka' || source.location.topic !== origin.topic) {
    return { refusal: `the job has no source "${input}" that reads topic ${origin.topic}. Give it with --input.` };
  }
  return { location: source.location, partition: origin.partition };
}
