import { splitAssignment } from '../../runner/manifest/manifest.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import { expandPlace } from '../shell-paths.ts';

/** The places of `--input`, by name. */
export function inputsOf(options: readonly string[] = []): Record<string, string> {
  const inputs = new Map<string, string>();
  for (const option of options) {
    const [name, where] = splitAssignment(option) ?? [];
    // The option is not quoted, since a URL in it can hold a password.
    if (!name || !where || !/^[A-Za-z_]\w*$/.test(name)) {
      throw new UsageError([
        'Write --input as NAME=WHERE, where NAME is of letters, digits and _, as in votes=votes.tsv.',
      ]);
    }
    if (where === '-') {
      throw new UsageError([`--input ${name}: standard input can be read only once. Put the rows in a file.`]);
    }
    if ([...inputs.keys()].some((other) => other.toLowerCase() === name.toLowerCase())) {
      throw new UsageError([`--input ${name} is given twice. Give each place a name of its own.`]);
    }
    inputs.set(name, expandPlace(where));
  }
  return Object.fromEntries(inputs);
}
