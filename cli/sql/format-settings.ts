import { apiVersion } from '../../crds/api.ts';
import type { Format } from '../../crds/schema/places.ts';
import { validatePipeline } from '../../crds/validate.ts';
import { suggestChoice } from '../../runner/manifest/choices.ts';
import { sameName, splitAssignment } from '../../runner/manifest/manifest.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';

/** For each input that has some, the settings of `--input-format NAME.SETTING=VALUE`. */
export function inputFormats(options: readonly string[], names: readonly string[]): Map<string, Format> {
  const formats = new Map<string, Format>();
  for (const option of options) {
    const refuse = (message: string) => new UsageError([`--input-format ${option}: ${message}`]);
    const [, written, setting = ''] = /^([^.=]+)\.(.*)$/s.exec(option) ?? [];
    if (!written) throw refuse(`the input's name comes first. Write --input-format ${names[0] ?? 'NAME'}.${option}`);
    const name = names.find((known) => sameName(known, written));
    if (!name) throw refuse(`there is no input "${written}".${suggestChoice(written, names, 'inputs')}`);
    formats.set(name, { ...formats.get(name), ...readSetting(setting, 'sources', refuse) });
  }
  return formats;
}

/** The settings of `--output-format SETTING=VALUE`. */
export function outputFormat(options: readonly string[]): Format {
  const settings = options.map((option) =>
    readSetting(option, 'sinks', (message) => new UsageError([`--output-format ${option}: ${message}`])),
  );
  return Object.assign({}, ...settings);
}

/** The schema of a manifest is the judge, also of whether `true` is a text. */
export function readSetting(text: string, list: 'sources' | 'sinks', refuse: (message: string) => Error): Format {
  const [name, value] = splitAssignment(text) ?? [];
  if (name === undefined) throw refuse('a setting and a value are needed, as in delimiter=";" or header=false.');
  const problemOf = (format: object) => {
    const spec = { steps: [{ name: 'query', sql: 'select 1' }], [list]: [{ name: 'place', format }] };
    return validatePipeline({ apiVersion, kind: 'BatchJob', metadata: { name: 'sql' }, spec })[0];
  };
  const asText = { [name]: value };
  const problem = problemOf(asText);
  if (!problem) return asText;
  const asFlag = { [name]: value === 'true' };
  if ((value === 'true' || value === 'false') && !problemOf(asFlag)) return asFlag;
  const known = problem.unknownField?.known;
  if (known) throw refuse(`there is no setting "${name}".${suggestChoice(name, known, 'settings')}`);
  throw refuse(`${problem.message.replace(/^\S*format\./, '')}.`);
}
